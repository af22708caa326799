family: agv
source: mine.py:Ramp
jobs: 8
