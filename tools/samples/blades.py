"""Blades of grass in wind, as meshes. Needs bpy."""

import math

import bpy
import numpy as np
from dynatile.scenes import shapes, stage
from dynatile.shaders import compat
from dynatile.shaders.backends.nodes import Nodes

FPS, FRAMES = 16, 24
# Lengths are in widths of the patch. The plane z = 0 lies CANOPY above the soil, where most is seen.
BLADES_IN_UNIT, LENGTH, CANOPY, JOINTS = 800, 0.21, 0.08, 9
SOIL = (0.07, 0.08, 0.03)
# The share of light that a leaf lets through.
THROUGH = 0.3


class Blades:
    """Blades on a rectangle about the origin, in wind that repeats after FRAMES."""

    def __init__(self, width: float, height: float) -> None:
        rng, count = np.random.default_rng(4), round(BLADES_IN_UNIT * width * height)
        self.along = np.linspace(0, 1, JOINTS)[:, None]
        splay, tuft = rng.standard_normal((count, 2)), rng.integers(count // 2, size=count)
        self.root = ((rng.random((count, 2)) - 0.5) * (width, height))[tuft] + 0.035 * splay
        self.length = LENGTH * rng.uniform(0.6, 1.25, (count, 1, 1))
        self.rest = 0.6 * splay + 0.3 * rng.standard_normal((count, 2))
        self.width = rng.uniform(0.0065, 0.0115, (count, 1, 1)) * (1.02 - self.along**2.5)
        self.flutter = rng.uniform(0, 2 * np.pi, (count, 2))
        self.gusts = [(rng.normal((6, 0), 4), rng.uniform(0, 7), turns) for turns in (1, 1, 1, 2, 2, 3)]
        self.colour = (0.13, 0.36, 0.04) + rng.random((count, 1)) * (0.3, 0.22, 0.05)
        self.colour[rng.random(count) < 0.05] = 0.75, 0.62, 0.25  # Straw.

    def points(self, frame: int) -> np.ndarray:
        """[blade, joint, edge, 3]."""
        turn = 2 * np.pi * frame / FRAMES
        wind = sum(np.sin(self.root @ k + phase - n * turn) / n for k, phase, n in self.gusts)
        sway = np.multiply.outer(wind, (0.14, 0.035)) + 0.05 * np.sin(self.flutter + 2 * turn)
        lean = (self.rest + sway)[:, None] * (0.3 + 1.3 * self.along**1.5)
        angle = np.linalg.norm(lean, axis=2, keepdims=True) + 1e-6
        tangent = np.concatenate([lean / angle * np.sin(angle), np.cos(angle)], 2)
        spine = (np.cumsum(tangent, 1) - tangent[:, :1]) * self.length / (JOINTS - 1)
        spine += np.c_[self.root, np.full(len(spine), -CANOPY)][:, None]
        side = np.c_[-self.rest[:, 1], self.rest[:, 0], 0.3 * np.sin(self.flutter[:, 0])]
        side = (side / np.linalg.norm(side, axis=1, keepdims=True))[:, None] * self.width
        return np.stack([spine - side, spine + side], 2)

    def add(self, scene: bpy.types.Scene, points: np.ndarray) -> bpy.types.Object:
        """An object of the blades at these `points`."""
        first = (np.arange(len(self.root))[:, None] * 2 * JOINTS + 2 * np.arange(JOINTS - 1)).reshape(-1, 1)
        mesh = bpy.data.meshes.new("Blades")
        mesh.vertices.add(points.size // 3)
        mesh.loops.add(4 * len(first))
        mesh.polygons.add(len(first))
        mesh.vertices.foreach_set("co", points.astype(np.float32).ravel())
        mesh.loops.foreach_set("vertex_index", np.add(first, (0, 1, 3, 2), dtype=np.int32).ravel())
        mesh.polygons.foreach_set("loop_start", 4 * np.arange(len(first), dtype=np.int32))
        mesh.update()
        colours = np.pad(self.colour, ((0, 0), (0, 1)), constant_values=1).astype("f").repeat(2 * JOINTS, 0)
        mesh.color_attributes.new("tint", "BYTE_COLOR", "POINT").data.foreach_set("color", colours.ravel())
        return stage.add_object(scene, mesh, _matte(None))


def _matte(colour: tuple[float, float, float] | None = SOIL) -> bpy.types.Material:
    """Soil, or with no colour a leaf that lets some light through."""
    material = bpy.data.materials.new("Matte")
    graph = Nodes(compat.empty_tree(material))
    tint = colour or graph.one("ShaderNodeVertexColor", layer_name="tint")
    shader = graph.one("ShaderNodeBsdfDiffuse", {"Color": tint})
    if not colour:
        through = graph.one("ShaderNodeBsdfTranslucent", {"Color": tint})
        shader = graph.one("ShaderNodeMixShader", {0: THROUGH, 1: shader, 2: through})
    graph.add("ShaderNodeOutputMaterial", {"Surface": shader})
    return material


def add_field(scene: bpy.types.Scene, side: float, moving: bool = False) -> bpy.types.Collection:
    """A square of soil and blades. If `moving`, it has a shape key for each frame."""
    blades, collection = Blades(side, side), bpy.data.collections.new("grass")
    grass = blades.add(scene, blades.points(0))
    soil = stage.add_object(scene, shapes.plane(side, side, (0, 0, 1, 1)), _matte())
    soil.location.z = -CANOPY
    for frame in range(-1, FRAMES) if moving else ():
        key = grass.shape_key_add()
        key.data.foreach_set("co", blades.points(frame).astype(np.float32).ravel())
        for at, key.value in enumerate((0, 1, 0), frame) if frame >= 0 else ():
            key.keyframe_insert("value", frame=at)
    for item in (grass, soil):
        scene.collection.objects.unlink(item)
        collection.objects.link(item)
    scene.collection.children.link(collection)
    scene.render.fps, scene.frame_start, scene.frame_end = FPS, 1, FRAMES
    scene.cycles.max_bounces = 2
    return collection


def add_cylinder(scene: bpy.types.Scene, radius: float, height: float) -> None:
    """Blades that grow on an upright cylinder of soil."""
    blades = Blades(2 * math.pi * radius, height)
    x, y, z = blades.points(0).reshape(-1, 3).T
    blades.add(scene, np.c_[(radius + z) * np.sin(x / radius), -(radius + z) * np.cos(x / radius), y])
    stage.add_object(scene, shapes.cylinder(radius - CANOPY, height, (0, 0, 1, 1)), _matte())
