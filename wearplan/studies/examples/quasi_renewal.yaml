# The (T, k) policy. First a few failures are repaired, each leaving a shorter life.
# Then visits come at a fixed interval until one of them renews the unit.
study: quasi_renewal
lifetime: {model: normal, mean: 24, sd: 4}  # the first life; always normal here
early_repairs: [0, 1, 2, 3, 4, 5]  # one number, or a list to choose from
life_factor: 0.8          # each early repair multiplies the next life by this
repair_time_factor: 1.2   # and the next repair's duration by this
corrective_cost: 300      # the first early repair
corrective_cost_increment: 150  # added for each one after it; default 0
corrective_duration: 0.5  # the first early repair; default 0
preventive_cost: 1500     # one visit
preventive_duration: 0.25 # the visit that renews; default 0
perfect_probability: 0.85 # the chance that a visit renews
late_life_factor: 0.9     # each failure between visits multiplies the next life by this
late_repair_cost: 2500    # such a failure; default: the price of one more early repair
# early_life_mean: 24     # the first life of the early phase; default: the lifetime's mean
# max_failures: 200       # the most late failures counted
# max_interval: 100       # the longest interval searched; default: the sum of all late lives
# interval: 8             # evaluate this interval instead of searching
