# @package _global_
# Table 4 with 6 sizes, 2 instances and 10 s a run: 60 runs, 10 core-minutes.
grids:
  - instance: tankfarm/generated
    instance.size: [1, 2, 3, 5]
    instance.seed: range(2)
    solver: [mip, d1, r1, d2, r2, auto]
    limits.time: 10
  # The methods that build the MIP would need gigabytes here, and far more time.
  - instance: tankfarm/generated
    instance.size: [7, 10]
    instance.seed: range(2)
    solver: [d2, r2, auto]
    limits.time: 10
