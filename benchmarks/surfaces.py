"""Surfaces of real geometry, each a collection over the unit square about the origin."""

import bpy
import numpy as np
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes


def _material(colour: tuple[float, float, float], roughness: float) -> bpy.types.Material:
    material = bpy.data.materials.new("Surface")
    graph = Nodes(compat.empty_tree(material))
    shader = graph.one("ShaderNodeBsdfPrincipled", {"Base Color": colour, "Roughness": roughness})
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    return material


def bed(kind: str, seed: int = 0) -> bpy.types.Collection:
    """Posts or pebbles on a ground."""
    random, scene = np.random.default_rng(seed), bpy.context.scene
    colours = [(0.55, 0.5, 0.42), (0.3, 0.2, 0.13), (0.2, 0.22, 0.25), (0.6, 0.35, 0.2)]
    materials = [_material(colour, 0.55) for colour in colours]
    bpy.ops.mesh.primitive_plane_add(size=1)
    bpy.context.object.data.materials.append(_material((0.25, 0.2, 0.13), 0.9))
    side = 7 if kind == "posts" else 10
    for cell in np.ndindex(side, side):
        x, y = (np.add(cell, 0.5) + random.uniform(-0.2, 0.2, 2)) / side - 0.5
        if kind == "posts":
            tall = random.uniform(0.05, 0.1)
            bpy.ops.mesh.primitive_cylinder_add(radius=0.028, depth=tall, location=(x, y, tall / 2))
        else:
            bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, location=(0.96 * x, 0.96 * y, 0.012))
            bpy.context.object.scale = random.uniform((0.035, 0.028, 0.02), (0.05, 0.04, 0.035))
            bpy.context.object.rotation_euler.z = random.uniform(0, 3)
            bpy.context.object.data.shade_smooth()
        bpy.context.object.data.materials.append(materials[random.integers(len(materials))])
    collection = bpy.data.collections.new(kind)
    for item in list(scene.collection.objects):
        scene.collection.objects.unlink(item)
        collection.objects.link(item)
    scene.collection.children.link(collection)
    return collection
