"""Eye-tracking recordings, their readers, and measures of data quality."""
