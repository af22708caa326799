# @package _global_
# What single sourcing costs when all else is equal, on Farias and Borenstein's smaller sizes: 24 runs of at most 120 s.
grids:
  - instance: network/farias
    instance.size: [1, 2, 6, 7, 9, 21]
    instance.model: [single_source, arc_based]
    instance.same_costs: [false, true]
    limits.gap: 0.0001
    limits.time: 120
