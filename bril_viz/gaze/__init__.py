"""Eye-tracking recordings, their readers, and calibration."""
