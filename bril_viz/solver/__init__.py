"""From samples and a schedule to a `Solution`. `solve.py` gives the order of the work."""
