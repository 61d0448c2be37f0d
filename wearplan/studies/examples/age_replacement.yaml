# Renew a part at failure or at a planned age, whichever comes first.
# Time and money are in units of your choice.
study: age_replacement
lifetime: {model: weibull, scale: 4200, shape: 2.8}  # or gamma, lognormal, exponential
preventive_cost: 350      # the whole price of a planned stop, lost production included
corrective_cost: 2600     # the whole price of a failure
preventive_duration: 3    # default 0
corrective_duration: 20   # default 0
objective: cost           # the default; with availability, the two costs may be left out
# interval: 2000          # evaluate this age instead of searching
# interval_sd: 300        # the age actually kept varies, with this standard deviation
