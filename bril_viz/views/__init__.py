"""What each widget shows and how it answers its controls, whatever hosts it."""
