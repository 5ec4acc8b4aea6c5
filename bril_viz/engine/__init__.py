"""The BRIL estimator, its stages, and the trace that records them."""
