# A bottling line: opportunities. A stop costs production, but the line stops anyway for product
# changeovers, which are known some days ahead. The figures are invented, to be plausible.
types:
  line:
    unit: h                          # durations are in hours too, so a stop takes clock time
    structure: filler_valves & capper_clutch & conveyor_chain & labeller & (pump_a | pump_b)
    crews: 2
    end_of_service: 20000
    mfop: {length: 500, confidence: 0.9}
    costs:
      setup: 300
      corrective_setup: 300
      planned_stop: 1200
      planned_downtime: 400
      unplanned_stop: 5000
      unplanned_downtime: 900
    components:
      filler_valves:                 # leakage in ml/min
        life: {model: gamma, threshold: 30, noise: 0.4, shape_rate: 0.012, rate: 1.6}
        preventive_cost: 900
        preventive_duration: 3
        corrective_duration: 6
      capper_clutch:                 # torque in Nm
        life: {model: gamma, initial: 2.4, threshold: 1.6, noise: 0.01, shape_rate: 0.008, rate: 55}
        preventive_cost: 600
        preventive_duration: 2
        corrective_duration: 4
      conveyor_chain:                # stretch in percent
        life: {model: gamma, threshold: 3, shape_rate: 0.01, rate: 25}
        preventive_cost: 1400
        preventive_duration: 4
        corrective_duration: 8
      labeller:
        life:
          model: weibull_mixture     # one in five is of a weaker make
          laws:
            - {weight: 0.2, scale: 5000, shape: 5}
            - {weight: 0.8, scale: 8000, shape: 6}
        preventive_cost: 700
        preventive_duration: 1.5
        corrective_duration: 3
      pump_a: &pump
        life: {model: weibull, scale: 7000, shape: 3}
        preventive_cost: 500
        preventive_duration: 2
      pump_b: *pump
    simulation:
      opportunities: {every: 700, notice: 300, length: 8, setup: 100}

assets:
  L-1: {type: line}
