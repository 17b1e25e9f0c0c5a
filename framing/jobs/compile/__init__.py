"""`framing compile`."""
