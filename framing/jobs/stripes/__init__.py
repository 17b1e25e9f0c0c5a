"""`framing stripes`."""
