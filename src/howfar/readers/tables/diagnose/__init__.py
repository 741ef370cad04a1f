"""The third stage: from the layout and what was read to a list of doubts.

A check is a function that yields a `Doubt` for each thing that the user should hear of, and changes
nothing. `checks.py` lists them all, and says how to add one.
"""
