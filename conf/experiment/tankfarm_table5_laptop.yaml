# @package _global_
# Table 5 by `auto`, with at most 8 s a run: 75 runs, 10 core-minutes.
grids:
  - instance: tankfarm/generated
    instance.table: 5
    instance.size: range(1,6)
    instance.seed: range(5)
    solver: auto
    solver.variant: [M1, M2, M3]
    limits.gap: 0.0001
    limits.time: 8
