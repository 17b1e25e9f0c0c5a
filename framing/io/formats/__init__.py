"""A module or folder for each format, with its curves and meshes together."""
