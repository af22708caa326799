# A site is closed: scenario=close scenario.close.site=Durban
close:
  site: ???  # a name or a list of them
  edits:
    - any_of:
        - {table: sites, where: {site: $site}, set: {status: closed}}
        - {table: farms, where: {farm: $site}, set: {status: closed}}
        - {table: candidates, where: {warehouse: $site}, set: {status: closed}}
        - {table: plants, where: {plant: $site}, remove: true}
        - {table: refineries, where: {refinery: $site}, remove: true}
