"""Choosing the angle on each ring."""
