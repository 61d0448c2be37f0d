# A starter fleet for wearplan. Replace the names and numbers with your own.
# For completion in an editor, run `wearplan schema fleet > fleet.schema.json` and point it there.

types:
  truck:
    unit: km                     # the asset's clock: km, h, cycles or days
    duration_unit: h             # how long work takes; leave it out if that is on the same clock

    # When the asset works: `&` needs both, `|` needs either, `2 of (a, b, c)` needs any two.
    # Leave it out if every component is needed.
    structure: brakes & clutch & (pump_a | pump_b)

    # The promise: after each visit, a 95% chance of 20,000 km without a breakdown. Optional.
    mfop: {length: 20000, confidence: 0.95}

    costs:                       # in any one currency; each is 0 if left out
      setup: 150                 # once for each planned visit: what sharing a visit saves
      corrective_setup: 150      # once for each failure repaired
      planned_stop: 100          # once for each planned stop of the whole asset
      unplanned_stop: 2000       # once for each failure that stops it: towing, lost work
      planned_downtime: 20       # for each hour stopped
      unplanned_downtime: 100

    # The fleet's usual mix of conditions. `usage` events teach each asset's own.
    usage: {highway: 0.7, quarry: 0.3}

    components:
      # A component with a wear sensor. `wearplan fit readings.csv --json` finds these numbers.
      brakes:
        life:
          model: gamma           # mean wear for each km is shape_rate / rate
          initial: 0             # millimetres of pad worn, when new
          threshold: 12          # it fails at this level
          noise: 0.1             # the standard deviation of a reading's error
          conditions:
            highway: {shape_rate: 7.0e-4, rate: 10}
            quarry: {shape_rate: 1.4e-3, rate: 10}
        preventive_cost: 450     # part and labour, without set-up or downtime
        corrective_cost: 900     # after a failure; preventive_cost if left out
        preventive_duration: 2

      # Components without a sensor, planned by age. `wearplan fit lives.csv --json` fits these.
      clutch:
        life: {model: weibull, scale: 220000, shape: 4.5}
        preventive_cost: 800
        preventive_duration: 4
        max_age: 300000          # it must be replaced by this age, whatever its state
      pump_a:
        life: {model: weibull, scale: 180000, shape: 3}
        preventive_cost: 250
        corrective_cost: 600
        preventive_duration: 1
      pump_b:
        life: {model: weibull, scale: 180000, shape: 3}
        preventive_cost: 250
        corrective_cost: 600
        preventive_duration: 1

# Each asset, and its clock now. A component's age is `at` unless `ages` gives another.
# More can join later, by an `asset` event.
assets:
  T-001: {type: truck, at: 0}
  T-002: {type: truck, at: 90000}
  T-003: {type: truck, at: 240000, ages: {brakes: 100000, clutch: 110000, pump_a: 60000, pump_b: 95000}}
