family: agv
source: misbehaving.py:SixJobs
