"""Drift: how the offset between gaze and screen changes in the course of an experiment."""
