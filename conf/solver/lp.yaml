# agv: the MIP's relaxation, as a bound.
name: lp
