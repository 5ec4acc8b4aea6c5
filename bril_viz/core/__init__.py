"""Input checks, linear algebra and file handling that every layer shares."""
