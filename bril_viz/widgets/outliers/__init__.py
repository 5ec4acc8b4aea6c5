"""The outliers of a table in linked plots."""
