"""`framing similar`."""
