name: scripted
method: misbehaving.py:SCRIPTED
