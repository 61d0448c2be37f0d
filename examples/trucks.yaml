# A truck with six wearing parts, two pairs of them redundant, that is promised 10,000 km without
# a stop. Wear rates and prices are those of Lesobre et al.
types:
  truck:
    unit: km
    duration_unit: h
    structure: (c1 | c2) & (c3 | c4) & c5 & c6
    end_of_service: 500000
    mfop: {length: 10000, confidence: 0.99}
    costs: {setup: 100, corrective_setup: 100, unplanned_stop: 2050, unplanned_downtime: 100}
    usage: {normal: 0.7, stressed: 0.3}
    components:
      c1: &first_pair
        preventive_cost: 458
        preventive_duration: 1
        life:
          model: gamma
          threshold: 12
          conditions:
            normal: {shape_rate: 0.0007, rate: 20}
            stressed: {shape_rate: 0.0014, rate: 20}
      c2: *first_pair
      c3: &second_pair
        preventive_cost: 407
        preventive_duration: 1.5
        life:
          model: gamma
          threshold: 12
          conditions:
            normal: {shape_rate: 0.0008, rate: 20}
            stressed: {shape_rate: 0.0016, rate: 20}
      c4: *second_pair
      c5:
        preventive_cost: 842
        preventive_duration: 3.7
        life:
          model: gamma
          threshold: 11
          conditions:
            normal: {shape_rate: 0.0006, rate: 20}
            stressed: {shape_rate: 0.001, rate: 20}
      c6:
        preventive_cost: 1268
        preventive_duration: 1.8
        life:
          model: gamma
          threshold: 11
          conditions:
            normal: {shape_rate: 0.00064, rate: 20}
            stressed: {shape_rate: 0.0014, rate: 20}
    # Only `wearplan simulate` reads this: each truck has its own share of hard driving.
    simulation:
      usage_share: {stressed: [0, 0.6]}
      usage_spell: {mean: 10000, sd: 1000}

assets:
  T-001: {type: truck}
  T-002: {type: truck}
  T-003: {type: truck}
