"""The depth laboratory: one set of points, and the pages that look at it."""
