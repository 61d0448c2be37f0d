# The trucks of `wearplan demo`. Every figure is invented, to be plausible.
types:
  long_haul:
    unit: km
    duration_unit: h
    structure: front_brakes & rear_brakes & clutch & timing_belt & turbocharger & (battery_a | battery_b)
    crews: 2
    costs:
      setup: 220
      corrective_setup: 220
      planned_stop: 150
      planned_downtime: 40
      unplanned_stop: 2400
      unplanned_downtime: 110
    mfop: {length: 15000, confidence: 0.9}
    usage: {motorway: 0.75, mountain: 0.25}
    usage_weight: 30000
    simulation:
      usage_spell: {mean: 2500, sd: 600}
      usage_share: {mountain: [0, 0.5]}
      opportunities: {every: 70000, notice: 12000, setup: 40}
    components:
      front_brakes:                  # pad thickness in mm
        life:
          model: gamma
          initial: 20
          threshold: 3
          noise: 0.12
          conditions:
            motorway: {shape_rate: 8.0e-4, rate: 8}
            mountain: {shape_rate: 1.7e-3, rate: 8}
        preventive_cost: 420
        corrective_cost: 900
        preventive_duration: 2
      rear_brakes:
        life:
          model: gamma
          initial: 20
          threshold: 3
          noise: 0.12
          conditions:
            motorway: {shape_rate: 6.5e-4, rate: 8}
            mountain: {shape_rate: 1.3e-3, rate: 8}
        preventive_cost: 460
        corrective_cost: 950
        preventive_duration: 2.5
      clutch:                        # lining lost in mm
        life:
          model: gamma
          threshold: 3.2
          noise: 0.025
          conditions:
            motorway: {shape_rate: 3.0e-4, rate: 30}
            mountain: {shape_rate: 6.0e-4, rate: 30}
        preventive_cost: 1350
        corrective_cost: 1900
        preventive_duration: 6
      timing_belt:
        life: {model: weibull, scale: 260000, shape: 6}
        preventive_cost: 380
        corrective_cost: 3200
        preventive_duration: 3
        corrective_duration: 12
      turbocharger:
        life: {model: weibull, scale: 520000, shape: 3}
        preventive_cost: 1500
        corrective_cost: 2100
        preventive_duration: 4
      battery_a: &battery
        life: {model: weibull, scale: 210000, shape: 3}
        preventive_cost: 240
        preventive_duration: 0.5
      battery_b: *battery
  distribution:
    unit: km
    duration_unit: h
    structure: brakes & clutch & tail_lift & 3 of (tyre_1, tyre_2, tyre_3, tyre_4)
    costs:
      setup: 160
      corrective_setup: 160
      planned_stop: 90
      unplanned_stop: 1400
      unplanned_downtime: 80
    mfop: {length: 10000, confidence: 0.9}
    usage: {regional: 0.5, city: 0.5}
    usage_weight: 20000
    simulation:
      usage_spell: {mean: 1500, sd: 400}
      usage_share: {city: [0.2, 0.8]}
      opportunities: {every: 45000, notice: 8000, setup: 30}
    components:
      brakes:
        life:
          model: gamma
          initial: 18
          threshold: 3
          noise: 0.1
          conditions:
            regional: {shape_rate: 1.0e-3, rate: 8}
            city: {shape_rate: 2.2e-3, rate: 8}
        preventive_cost: 360
        corrective_cost: 750
        preventive_duration: 2
      clutch:
        life:
          model: gamma
          threshold: 3
          noise: 0.025
          conditions:
            regional: {shape_rate: 3.6e-4, rate: 30}
            city: {shape_rate: 8.0e-4, rate: 30}
        preventive_cost: 980
        corrective_cost: 1400
        preventive_duration: 5
      tail_lift:
        life: {model: weibull, scale: 190000, shape: 3.2}
        preventive_cost: 520
        corrective_cost: 700
        preventive_duration: 2
      tyre_1: &tyre                  # tread depth in mm, on the twin rear wheels
        life:
          model: gamma
          initial: 16
          threshold: 2
          noise: 0.1
          rate_spread: 0.12
          conditions:
            regional: {shape_rate: 1.1e-3, rate: 10}
            city: {shape_rate: 1.5e-3, rate: 10}
        preventive_cost: 290
        preventive_duration: 0.5
      tyre_2: *tyre
      tyre_3: *tyre
      tyre_4: *tyre
assets:
  LH-101:
    type: long_haul
    at: 484400
    ages: {front_brakes: 87100, rear_brakes: 96800, clutch: 57700,
           timing_belt: 65600, turbocharger: 296700, battery_a: 15600, battery_b: 113600}
  LH-102:
    type: long_haul
    at: 575100
    ages: {front_brakes: 50500, rear_brakes: 46000, clutch: 66400,
           timing_belt: 58600, turbocharger: 169400, battery_a: 75600, battery_b: 81400}
  DT-103:
    type: distribution
    at: 416600
    ages: {brakes: 44200, clutch: 74600, tail_lift: 121300,
           tyre_1: 23500, tyre_2: 19700, tyre_3: 51000, tyre_4: 11700}
  LH-104:
    type: long_haul
    at: 173800
    ages: {front_brakes: 54500, rear_brakes: 63600, clutch: 171600,
           timing_belt: 116400, turbocharger: 173800, battery_a: 74600, battery_b: 44700}
  LH-105:
    type: long_haul
    at: 161200
    ages: {front_brakes: 27000, rear_brakes: 87800, clutch: 53600,
           timing_belt: 76400, turbocharger: 38200, battery_a: 114600, battery_b: 33500}
  DT-106:
    type: distribution
    at: 181400
    ages: {brakes: 48500, clutch: 63400, tail_lift: 105900,
           tyre_1: 52900, tyre_2: 60000, tyre_3: 15000, tyre_4: 46100}
  LH-107:
    type: long_haul
    at: 422600
    ages: {front_brakes: 84900, rear_brakes: 52300, clutch: 119100,
           timing_belt: 28400, turbocharger: 152300, battery_a: 53800, battery_b: 33000}
  LH-108:
    type: long_haul
    at: 585200
    ages: {front_brakes: 43000, rear_brakes: 118700, clutch: 117800,
           timing_belt: 112700, turbocharger: 226700, battery_a: 96200, battery_b: 33100}
  DT-109:
    type: distribution
    at: 237200
    ages: {brakes: 17600, clutch: 52700, tail_lift: 24100,
           tyre_1: 75600, tyre_2: 23500, tyre_3: 55100, tyre_4: 29400}
  LH-110:
    type: long_haul
    at: 615600
    ages: {front_brakes: 67100, rear_brakes: 27600, clutch: 159800,
           timing_belt: 165200, turbocharger: 305700, battery_a: 83400, battery_b: 32500}
  LH-111:
    type: long_haul
    at: 256400
    ages: {front_brakes: 89700, rear_brakes: 72800, clutch: 50300,
           timing_belt: 155800, turbocharger: 227800, battery_a: 83400, battery_b: 60200}
  DT-112:
    type: distribution
    at: 227700
    ages: {brakes: 17600, clutch: 16300, tail_lift: 109000,
           tyre_1: 41000, tyre_2: 46500, tyre_3: 30900, tyre_4: 60600}
