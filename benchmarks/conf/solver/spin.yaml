name: spin
method: trivial.py:SPIN
