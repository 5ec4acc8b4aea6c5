"""The outliers of a table: which rows, how surely, and which columns are to blame."""
