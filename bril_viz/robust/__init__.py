"""Robust scatter, the dip and normality tests, hull peeling and the cell filter."""
