"""`python -m bril_viz` is `bril-viz`."""

from bril_viz.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
