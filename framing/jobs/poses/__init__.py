"""`framing poses`."""
