# Demand and costs drawn at random: -m scenario=sample 'scenario.sample.seed=range(200)'
sample:
  seed: 0
  demand: 0.2  # the standard deviation of each figure, as a share of it
  costs: 0.1
  edits:
    - any_of:
        - {table: demand, sample: {volume: $demand}, seed: $seed}
        - {table: demand, sample: {demand: $demand}, seed: $seed}
        - {table: customers, sample: {demand: $demand}, seed: $seed}
        - {table: demand, sample: {tons: $demand}, seed: $seed}
    - any_of:
        - {table: production, sample: {unit_cost: $costs}, seed: $seed}
        - {table: farms, sample: {fixed_cost: $costs, turn_cost: $costs}, seed: $seed}
        - {table: freight, sample: {fixed: $costs, rate: $costs}, seed: $seed}
        - {table: direct_freight, sample: {fixed: $costs, rate: $costs}, seed: $seed}
        - {table: rent, sample: {fixed: $costs, rate: $costs}, seed: $seed}
        - {table: delivery, sample: {fixed: $costs, rate: $costs}, seed: $seed}
        - {table: production, sample: {cost: $costs}, seed: $seed}
        - {table: sites, sample: {fixed_cost: $costs, handling_cost: $costs}, seed: $seed}
        - {table: sizes, sample: {fixed_cost: $costs, handling_cost: $costs}, seed: $seed, per: site}
        - {table: sites, sample: {freight_factor: $costs}, seed: $seed}
        - {table: lanes, needs: months, sample: {cost: $costs}, seed: $seed}
        - {table: refineries, sample: {refining_cost: $costs}, seed: $seed}
        - {table: warehouse_sizes, sample: {fixed_cost: $costs, holding_cost: $costs}, seed: $seed, per: warehouse}
