# seasonal: the warehouses' fixed costs times a factor: scenario.warehouse_cost.factor=0.5,1.0,2.0
warehouse_cost:
  factor: ???
  edits:
    - {table: warehouse_sizes, scale: {fixed_cost: $factor}}
