# A plant is a chain of subsystems. For each, choose a type, the units and the repair crews.
study: redundancy
problem: cheapest         # or most_available (needs budget), pareto, evaluate (needs design)
min_availability: 0.995
# budget: 900
# max_weight: 400
# reference: {cost: 2000, availability: 0.9}  # for pareto: the corner of the hypervolume
# design: [{units: 4, crews: 2, type: 2}, {units: 2, crews: 1}, {units: 5, crews: 2}]
subsystems:
  - required: 2           # pumps: two must work
    max_units: 6
    crew_cost: 18
    dependence_levels: [1]  # how far spare units lighten the load: 0 (default) none, 1 in proportion
    types:
      - {failure_rate: 0.020, repair_rate: 0.12, unit_cost: 45, weight: 30}
      - {failure_rate: 0.008, repair_rate: 0.10, unit_cost: 70, weight: 36}
  - required: 1           # chillers
    max_units: 4
    crew_cost: 25
    types:
      - {failure_rate: 0.005, repair_rate: 0.06, unit_cost: 120, weight: 55}
  - required: 3           # fans
    max_units: 8
    crew_cost: 12
    dependence_levels: [0, 0.5]
    dependence_cost_growth: 0.1  # default 0: the price of sharing the load
    link_cost_growth: 0.25       # optional: the ducts that join the units; so link_weight_growth
    types:
      - {failure_rate: 0.015, repair_rate: 0.20, unit_cost: 15, weight: 8}

# To size one group whose rates can be bought, the whole file is instead:
#   study: redundancy
#   problem: cheapest_rates          # or most_available_rates, with budget
#   min_availability: 0.97
#   required: 6
#   max_units: 40
#   failure_rate_range: [0.1, 1.5]
#   repair_rate_range: [1, 15]
#   repair_cost_exponent: 1.5
#   dependence_slope: 0.2            # default 0
#   dependence_price: 0.5            # default 0
