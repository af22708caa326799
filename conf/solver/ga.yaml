# agv: the random-key genetic algorithm.
name: ga
