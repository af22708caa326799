name: sorted
method: mine.py:SORTED
