"""The kinds of mapping from a tracker's units to the screen, and how they are fitted."""
