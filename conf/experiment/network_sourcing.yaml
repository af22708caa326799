# @package _global_
# What single sourcing costs when all else is equal, on ten of Farias and Borenstein's sizes: 20 runs of at most 120 s.
grids:
  - instance: network/farias
    instance.size: [1, 2, 3, 4, 5, 6, 7, 8, 9, 21]
    instance.model: [single_source, arc_based]
    instance.same_costs: true
    limits.gap: 0.002
    limits.time: 120
