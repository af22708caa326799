# tankfarm: slope scaling that sometimes accepts a worse solution.
name: r2
