# Prices a solution as it is. Give one of the two.
name: given
path: null  # a workbook or folder with a solution's tables
run: null  # the id of a stored run
