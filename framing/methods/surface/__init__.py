"""`frame_surface`: the classical frames of a surface, and the optimal ones."""
