# @package _global_
# The report's study, at three loop times: 20 to 100 jobs, 20 instances, 10 runs of `ga` on each.
# 3,900 runs. Most take a moment; `mip` takes up to its limit, 300 times.
grids:
  - instance: agv/generated
    instance.jobs: [20, 40, 60, 80, 100]
    instance.loop_time: [50, 100, 150]
    instance.seed: range(20)
    solver: ga
    seed: range(10)
    limits.time: 2
  - instance: agv/generated
    instance.jobs: [20, 40, 60, 80, 100]
    instance.loop_time: [50, 100, 150]
    instance.seed: range(20)
    solver: auto
    limits.time: 1
  - instance: agv/generated
    instance.jobs: [20, 40, 60, 80, 100]
    instance.loop_time: [50, 100, 150]
    instance.seed: range(20)
    solver: [mip, lp]
    limits.time: 60
