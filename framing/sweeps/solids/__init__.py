"""From swept shells to solids, in these steps.

1. `_steps` and `_broad_phase` put capsules round short runs of steps, to find which may touch,
   and group the curves into clusters.
2. `_shells` tests the faces of only those steps. Two are apart if a plane is found between them.
3. `_pieces`, `_junctions` and `_operands` cut a cluster that has a fault into pieces that do not
   cross themselves: clean stretches, hulls of tight steps, wedges, fillings and balls.
4. `_union` unites them with manifold3d, in the order that `_merge_tree` gives. Long runs that touch
   nothing bypass it, and `_cores` leaves out what a crowded junction would bury.
5. `_merge` and `_repair` round the result and test it again. Each crossing is mended by the least
   collapse, flip or nudge.

`blending` replaces all of that for a blended solid. Tapered capsules and their fillets form an
implicit surface, which is marched on tetrahedra bisected to the local radius. It is then remeshed,
cut at the ends, and tested for crossings.
"""
