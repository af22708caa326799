family: agv
source: trivial.py:Pair
seed: 0
