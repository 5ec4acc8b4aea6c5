"""A finding about a mapping in each file. `solver/solve.py` lists them."""
