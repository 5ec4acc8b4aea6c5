"""Simulation studies: scenarios × estimators × repetitions."""
