"""`bril_viz.align`: a cohort whose mappings come from `solver.crowd`."""
