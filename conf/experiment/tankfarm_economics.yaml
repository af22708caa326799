# @package _global_
# auto under other economics, at two sizes; each run stops at a gap of 0.01%: at most 5 minutes on one core.
grids:
  - instance: tankfarm/generated
    instance.demand_scale: 0.333
    instance.size: [2, 6]
    instance.seed: 7
    limits.time: 30
    limits.gap: 0.0001
  - instance: tankfarm/generated
    instance.rent_scale: 3.0
    instance.size: [2, 6]
    instance.seed: 7
    limits.time: 30
    limits.gap: 0.0001
  - instance: tankfarm/generated
    instance.price_spread: 0.25
    instance.size: [2, 6]
    instance.seed: 7
    limits.time: 30
    limits.gap: 0.0001
  - instance: tankfarm/generated
    instance.demand_density: 0.25
    instance.size: [2, 6]
    instance.seed: 7
    limits.time: 30
    limits.gap: 0.0001
  - instance: tankfarm/generated
    instance.lane_density: 0.5
    instance.size: [2, 6]
    instance.seed: 7
    limits.time: 30
    limits.gap: 0.0001
