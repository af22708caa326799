# tankfarm: the LP relaxation, with farms dropped in random order.
name: r1
