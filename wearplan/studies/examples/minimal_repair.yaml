# Renew on a fixed calendar. A failure in between is patched, and the unit is no younger for it.
study: minimal_repair
lifetime: {model: weibull, scale: 900, shape: 2.2}  # or gamma, lognormal, exponential
preventive_cost: 1800     # one renewal
corrective_cost: 400      # one patch
# interval: 1500          # evaluate this interval instead of searching
