"""`framing view`."""
