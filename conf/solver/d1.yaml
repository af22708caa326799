# tankfarm: the LP relaxation, with farms dropped in order of throughput.
name: d1
