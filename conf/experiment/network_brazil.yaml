# @package _global_
# The 14 runs of Farias and Borenstein's Chart 2, each solved to optimality in seconds.
grids:
  - {instance: network/brazil, instance.market_share: [1, 2], instance.model: [single_source, arc_based], instance.max_dcs: [null, 2]}
  - {instance: network/brazil, instance.market_share: 3, instance.model: [single_source, arc_based], instance.dcs: [[1, 5], [3, 5], [4, 5]]}
