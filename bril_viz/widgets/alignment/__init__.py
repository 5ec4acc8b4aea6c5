"""The views of `bril_viz.align`: the cohort coming into focus, and one participant."""
