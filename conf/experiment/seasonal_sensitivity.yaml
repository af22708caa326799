# @package _global_
# The sugar plan under other demand, warehouse costs and external capacity: 16 runs of a few seconds each.
grids:
  - {instance: seasonal/generated}
  - {instance: seasonal/generated, scenario: demand, scenario.demand.factor: [0.85, 0.9, 0.95, 1.05, 1.1]}
  - instance: seasonal/generated
    scenario: warehouse_cost
    scenario.warehouse_cost.factor: [0.25, 0.5, 0.75, 1.5, 2.0]
  - instance: seasonal/generated
    scenario: external_capacity
    scenario.external_capacity.factor: [0.25, 0.5, 0.75, 1.5, 2.0]
