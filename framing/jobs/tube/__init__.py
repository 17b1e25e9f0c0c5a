"""`framing tube`."""
