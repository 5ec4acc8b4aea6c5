"""Reference ellipsoids, projection indices and tour paths."""
