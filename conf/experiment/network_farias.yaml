# @package _global_
# Farias and Borenstein's 22 sizes under both of their models: 44 runs of at most 120 s.
grids:
  - {instance: network/farias, instance.size: "range(1,23)", instance.model: [single_source, arc_based], limits.gap: 0.01, limits.time: 120}
