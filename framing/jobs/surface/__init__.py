"""`framing surface`."""
