"""The command line, planning, execution on Ray, the store, analysis and the report."""
