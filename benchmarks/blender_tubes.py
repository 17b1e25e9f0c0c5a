"""Time Blender's Curve to Mesh on the curves in an .npz file, in a Python that has `bpy`.

Prints the median seconds, and the number of vertices. The mesh has no texture coordinates, and
its normals are left to be worked out later.
"""

import statistics
import sys
import time

import bpy
import numpy as np


def tubes(sides: int, radius: float) -> object:
    tree = bpy.data.node_groups.new("tubes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = "NodeGroupInput", "GeometryNodeCurvePrimitiveCircle", "GeometryNodeCurveToMesh"
    source, circle, sweep, result = map(tree.nodes.new, (*kinds, "NodeGroupOutput"))
    circle.inputs["Resolution"].default_value = sides
    circle.inputs["Radius"].default_value = radius
    sweep.inputs["Fill Caps"].default_value = True
    tree.links.new(source.outputs[0], sweep.inputs["Curve"])
    tree.links.new(circle.outputs["Curve"], sweep.inputs["Profile Curve"])
    tree.links.new(sweep.outputs[0], result.inputs[0])
    return tree


def main(path: str, sides: str, radius: str) -> None:
    with np.load(path) as file:
        points, offsets = file["points"].astype(np.float32), file["offsets"]
    curves = bpy.data.hair_curves.new("curves")
    curves.add_curves(np.diff(offsets).tolist())
    curves.set_types(type="POLY")
    curves.attributes["position"].data.foreach_set("vector", points.ravel())
    holder = bpy.data.objects.new("curves", curves)
    bpy.context.scene.collection.objects.link(holder)
    modifier = holder.modifiers.new("tubes", "NODES")
    modifier.node_group = tubes(int(sides), float(radius))
    times = []
    for _ in range(6):
        modifier.show_viewport = False  # so that freeing the last mesh is not timed
        bpy.context.view_layer.update()
        modifier.show_viewport = True
        start = time.perf_counter()
        graph = bpy.context.evaluated_depsgraph_get()
        times.append(time.perf_counter() - start)
    geometry = holder.evaluated_get(graph).evaluated_geometry()
    print("result", statistics.median(times[1:]), len(geometry.mesh.vertices))


if __name__ == "__main__":
    main(*sys.argv[1:])
