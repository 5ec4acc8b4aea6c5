"""Depth functions, a family a file, and depth regions."""
