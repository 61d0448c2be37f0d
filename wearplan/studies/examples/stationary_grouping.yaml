# The long-run cost of rules that group a system's planned work. Failures get a minimal repair.
study: stationary_grouping
# One of individual, replace_all, A, B, C and rolling_horizon, or compare for them all.
strategy: compare
# A, B and C visit every `interval` and replace each component whose mean residual life is at most
# mrl_threshold * exp(importance_weight * importance). Each is a number, or a list to search.
interval: [100, 120, 140, 160]
mrl_threshold: [45, 60, 75]
importance_weight: [0, 1]  # default 0
periods: 100              # visits in a run of A, B or C
runs: 10                  # default 1; B and C are random
seed: 1                   # default 0
visits: 100               # default 100: the most visits that rolling_horizon is followed for
# importance: {motor: 0.4}  # default: Birnbaum's structural importance
type:                     # as in a fleet file, with Weibull lives
  unit: days
  structure: motor & (pump_a | pump_b) & valve
  repair: minimal
  crews: 2
  costs: {setup: 150, planned_downtime: 300, unplanned_stop: 400}
  components:
    motor:
      life: {model: weibull, scale: 260, shape: 2.6}
      preventive_cost: 700
      corrective_cost: 120
      preventive_duration: 1
      corrective_duration: 0
    pump_a: &pump
      life: {model: weibull, scale: 110, shape: 2.9}
      preventive_cost: 260
      corrective_cost: 90
      preventive_duration: 1
      corrective_duration: 0
    pump_b: *pump
    valve:
      life: {model: weibull, scale: 170, shape: 2.2}
      preventive_cost: 140
      corrective_cost: 60
      preventive_duration: 0.5
      corrective_duration: 0
