# Periodic visits that do not fully renew. Failures in between are patched.
study: imperfect_maintenance
lifetime: {model: weibull, scale: 900, shape: 2.2}  # or gamma, lognormal, exponential
preventive_cost: 600      # one visit
corrective_cost: 400      # one patch
# Give one of these two.
age_reduction: 0.5        # a visit takes this share off the age
# perfect_probability: 0.8  # a visit renews with this chance, and otherwise does nothing
# interval: 700           # evaluate this interval instead of searching
