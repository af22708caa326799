# The family's MIP.
name: mip
highs: {}  # options of HiGHS, such as solver.highs.presolve=off
backend: highs  # or another solver that Pyomo finds, such as scip
backend_options: {}  # that other solver's options
