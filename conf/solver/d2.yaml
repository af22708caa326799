# tankfarm: slope scaling, with farms dropped in order of throughput.
name: d2
