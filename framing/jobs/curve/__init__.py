"""`framing curve`."""
