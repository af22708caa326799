# The family's MIP.
name: mip
highs: {}  # options of HiGHS, such as solver.highs.presolve=off
