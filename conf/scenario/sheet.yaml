# A scenario of the instance's own `scenarios` sheet: scenario=sheet scenario.sheet.name=Growth
sheet:
  name: ???  # a name, or a list to combine several
  value: null  # what $value in a cell stands for
  seed: null  # for rows that sample
  edits:
    - sheet: $name
