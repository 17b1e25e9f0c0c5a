"""`frame_curve`: the classical frames of a curve, and the optimal ones."""
