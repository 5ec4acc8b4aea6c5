"""A target that moves: which stretches of its path were followed, how late, and the mapping.

docs/explanation/moving-targets.md describes the method, and `solve.py` has the order of the work.
"""
