"""What runs on a node: a supervisor in each Ray worker, and the solver process that it watches."""
