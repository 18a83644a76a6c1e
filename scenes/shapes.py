"""Meshes with UVs that keep texels square."""

from collections.abc import Callable

import bpy
import numpy as np

Surface = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]


def plane(width: float, height: float, uv: tuple[float, float, float, float]) -> bpy.types.Mesh:
    """A rectangle in the XY plane, whose UVs run over (left, bottom, right, top)."""
    return grid("Plane", lambda s, t: ((s - 0.5) * width, (t - 0.5) * height, 0 * s), (1, 1), uv)


def cylinder(radius: float, height: float, uv: tuple[float, float, float, float]) -> bpy.types.Mesh:
    """An upright open tube about the origin. U runs anticlockwise from the back (+Y), and V upwards."""

    def surface(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return -radius * np.sin(2 * np.pi * s), radius * np.cos(2 * np.pi * s), (t - 0.5) * height

    return grid("Cylinder", surface, (128, 1), uv)


def sphere(radius: float, uv: tuple[float, float, float, float]) -> bpy.types.Mesh:
    """A ball about the origin, mapped like the cylinder."""

    def surface(s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ring = radius * np.sin(np.pi * t)
        return -ring * np.sin(2 * np.pi * s), ring * np.cos(2 * np.pi * s), -radius * np.cos(np.pi * t)

    return grid("Sphere", surface, (96, 48), uv)


def grid(name: str, surface: Surface, quads: tuple[int, int], uv: tuple[float, ...]) -> bpy.types.Mesh:
    """A mesh of (columns, rows) `quads` over `surface`, whose two arguments run from 0 to 1."""
    columns, rows = quads
    s, t = (part.ravel() for part in np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1)))
    first = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    faces = first[:, None] + (0, 1, columns + 2, columns + 1)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.stack(surface(s, t), axis=1).tolist(), [], faces.tolist())
    corners = np.stack([uv[0] + s * (uv[2] - uv[0]), uv[1] + t * (uv[3] - uv[1])], axis=1)[faces.ravel()]
    mesh.uv_layers.new(name="UVMap").uv.foreach_set("vector", corners.astype(np.float32).ravel())
    mesh.shade_smooth()
    return mesh
