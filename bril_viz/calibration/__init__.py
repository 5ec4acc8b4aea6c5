"""Whole calibrations: a fit per target, the mapping to the screen, and the user's choices."""
