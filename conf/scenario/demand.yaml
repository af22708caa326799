# Demand times a factor: scenario=demand scenario.demand.factor=0.8,1.0,1.25,1.5
demand:
  factor: ???
  customer: null  # a name or a list of them; null: all
  product: null
  edits:
    - any_of:
        - {table: demand, where: {customer: $customer, product: $product}, scale: {volume: $factor}}
        - {table: demand, where: {customer: $customer, product: $product}, scale: {demand: $factor}}
        - {table: customers, where: {customer: $customer, product: $product}, scale: {demand: $factor}}
        - {table: demand, where: {province: $customer, segment: $product}, scale: {tons: $factor}}
