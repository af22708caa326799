# The best method that the family has. Its options are on the family's page of the docs.
name: auto
