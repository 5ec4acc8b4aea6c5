"""Records turned into arrays, shapes and captions. No widget code, and no estimation."""
