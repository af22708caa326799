# Freight times a factor: scenario=freight scenario.freight.factor=1.2 scenario.freight.origin=Houston
freight:
  factor: ???
  origin: null  # a name or a list of them; null: all freight
  edits:
    - any_of:
        - {table: freight, where: {plant: $origin}, scale: {fixed: $factor, rate: $factor}}
        - {table: direct_freight, where: {plant: $origin}, scale: {fixed: $factor, rate: $factor}}
        - {table: delivery, where: {farm: $origin}, scale: {fixed: $factor, rate: $factor}}
        - {table: sites, where: {site: $origin}, scale: {freight_factor: $factor}}
        - {table: lanes, needs: months, where: {origin: $origin}, scale: {cost: $factor}}
