"""Many recordings at once: their calibrations, their quality, and whom to exclude."""
