"""The checks. Each has `check(evidence)`, which yields findings, and a line in `diagnose`."""
