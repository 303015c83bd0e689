"""Files: valuations in, JSON in and out."""
