"""Data with a known answer, and studies of estimators on them."""
