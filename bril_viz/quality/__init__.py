"""Data quality as the field reports it, with robust versions and the tracker's own results."""
