# Offshore wind turbines: dear set-ups and stops. Every visit needs a vessel, and a failure waits
# for weather, so it pays to do several jobs at once. The figures are invented, to be plausible.
types:
  turbine:
    unit: days
    duration_unit: h
    structure: >-
      gearbox_bearing & generator_bearing & blade_coating & converter
      & (cooling_pump_a | cooling_pump_b) & 2 of (yaw_drive_1, yaw_drive_2, yaw_drive_3)
    crews: 2
    end_of_service: 7300
    mfop: {length: 180, confidence: 0.9}
    costs:
      setup: 18000
      corrective_setup: 18000
      planned_stop: 4000
      planned_downtime: 250
      unplanned_stop: 70000
      unplanned_downtime: 250
    usage: {moderate: 0.8, stormy: 0.2}
    usage_weight: 700
    components:
      gearbox_bearing:               # vibration in mm/s
        life:
          model: gamma
          initial: 1.5
          threshold: 7.1
          noise: 0.1
          rate_spread: 0.15
          conditions:
            moderate: {shape_rate: 0.016, rate: 10}
            stormy: {shape_rate: 0.04, rate: 10}
        preventive_cost: 14000
        corrective_cost: 30000
        preventive_duration: 16
      generator_bearing:
        life: {model: gamma, initial: 1.2, threshold: 7.1, noise: 0.1, shape_rate: 0.022, rate: 8}
        preventive_cost: 7000
        corrective_cost: 12000
        preventive_duration: 10
      blade_coating:                 # thickness in mm
        life:
          model: gamma
          initial: 2
          threshold: 0.3
          noise: 0.03
          conditions:
            moderate: {shape_rate: 0.03, rate: 45}
            stormy: {shape_rate: 0.08, rate: 45}
        preventive_cost: 9000
        corrective_cost: 16000
        preventive_duration: 12
      converter:
        life: {model: weibull, scale: 4200, shape: 4}
        preventive_cost: 8000
        preventive_duration: 6
      cooling_pump_a: &pump
        life: {model: weibull, scale: 2600, shape: 3}
        preventive_cost: 1500
        preventive_duration: 2
      cooling_pump_b: *pump
      yaw_drive_1: &yaw_drive
        life: {model: weibull, scale: 4000, shape: 3.5}
        preventive_cost: 2500
        preventive_duration: 4
      yaw_drive_2: *yaw_drive
      yaw_drive_3: *yaw_drive
    simulation:
      usage_spell: {mean: 15, sd: 4}
      usage_share: {stormy: [0.1, 0.3]}

assets:
  WT-01: {type: turbine}
  WT-02: {type: turbine}
