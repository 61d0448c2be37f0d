# Wear shows only at an inspection. Choose when to inspect again after each finding,
# and from which finding on to stop the unit.
study: markov_inspection
states:                   # best first, with constant rates; "failed" is the name of failure
  - {name: clean, rates: {dull: 0.002}}
  - {name: dull, rates: {scored: 0.003, failed: 0.0001}}
  - {name: scored, rates: {cracked: 0.006, failed: 0.0004}}
  - {name: cracked, rates: {failed: 0.02}}
inspection_cost: 25       # default 0, which allows a continuous watch
# Each cost and duration is one number, or one for each state in which that stop can happen.
preventive_cost: {dull: 600, scored: 750, cracked: 1400}
corrective_cost: 8000
preventive_duration: 5    # default 0
corrective_duration: 36   # default 0
# objective: availability # default: cost
# restart_after_corrective: {clean: 0.9, dull: 0.1}  # default: the first state; so for preventive
# maintain_from: scored   # fix the finding that stops the unit
# intervals: {clean: 200, dull: 100}  # with maintain_from: evaluate these; null is "no more"
