"""Checks, limits, the `Mesh` container, and how kernels are compiled."""
