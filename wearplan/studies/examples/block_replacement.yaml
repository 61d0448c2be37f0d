# Renew on a fixed calendar whatever the age, and also at each failure.
study: block_replacement
lifetime: {model: gamma, scale: 600, shape: 6}  # or weibull, lognormal, exponential
preventive_cost: 120      # one planned renewal
corrective_cost: 700      # one failure
# interval: 1500          # evaluate this interval instead of searching
