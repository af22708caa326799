# @package _global_
# auto on company networks that mix the traits of several kinds: at most 14 minutes on one core.
grids:
  - instance: network/company
    instance.kind: [retail, hubs, national, factories]
    instance.freight: [truckload, discounts]
    limits.gap: 1.0e-3
  - instance: network/company
    instance.kind: hubs
    instance.sizes: true
    instance.minimums: true
    limits.gap: 1.0e-3
  - instance: network/company
    instance.kind: [truckload, factories]
    instance.months: 12
    limits.gap: 1.0e-3
  - instance: network/company
    instance.kind: [hubs, factories, discounts]
    instance.futures: 10
    limits.gap: 1.0e-3
