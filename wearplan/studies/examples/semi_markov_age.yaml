# A unit wears through stages, each with a law of its own. Stop it after a planned running time.
study: semi_markov_age
states:                   # best first; "failed" is the name of failure
  - name: sound
    sojourn: {model: weibull, scale: 1500, shape: 2.4}
    next: {pitted: 0.97, failed: 0.03}
  - name: pitted
    sojourn: {model: gamma, scale: 150, shape: 4}
    next: {spalled: 0.85, failed: 0.15}
  - name: spalled
    sojourn: {model: exponential, scale: 200}
    next: {failed: 1}
# Each cost and duration is one number, or one for each state in which that stop can happen.
preventive_cost: {sound: 400, pitted: 550, spalled: 1100}
corrective_cost: 5200
preventive_duration: 6    # default 0
corrective_duration: 40   # default 0
restart_after_corrective: {sound: 0.8, pitted: 0.2}  # default: the first state
# restart_after_preventive: {sound: 1}
# objective: availability # default: cost
# interval: 1200          # evaluate this running time instead of searching
# interval_sd: 200        # the time actually kept varies, with this standard deviation
