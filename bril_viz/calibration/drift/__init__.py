"""A path that release 0.2.0 listed. The code is in `bril_viz.drift`."""
