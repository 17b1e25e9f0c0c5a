"""From swept shells to solids."""
