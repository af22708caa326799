# seasonal: the external refineries' capacity times a factor: scenario.external_capacity.factor=0.5,1.0,2.0
external_capacity:
  factor: ???
  edits:
    - {table: refinery_capacity, scale: {capacity: $factor}}
