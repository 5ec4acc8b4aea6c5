"""Checks of an estimate, and the findings that they give."""
