# Renew at a planned age. Some failures end in renewal; the others are only patched.
study: imperfect_repair
lifetime: {model: weibull, scale: 900, shape: 2.2}  # or gamma, lognormal, exponential
preventive_cost: 500      # a planned renewal
corrective_cost: 1600     # a failure that ends in renewal
minimal_repair_cost: 200  # a failure that is patched
perfect_probability: 0.25 # the share of failures that end in renewal
# interval: 1000          # evaluate this age instead of searching
