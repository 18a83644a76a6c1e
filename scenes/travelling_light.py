"""The light of a multi-light preview: one sun, which can travel round a cylinder (thesis 7.2, 9.21)."""

import math

import bpy

from ..core.texture.texture import Texture
from . import stage

# Under a sun of this strength, a multi-light texture renders as it was measured.
SUN = math.pi
# Degrees from the zenith, and the azimuths at the start and the end. The camera is at azimuth -90.
HEIGHT, START, END = 72.0, -15.0, -165.0
SECONDS = 2.0


def sweep_frames(texture: Texture) -> int:
    """How long a sweep lasts by default: whole loops, and long enough to follow."""
    return texture.frames * math.ceil(SECONDS * texture.fps / texture.frames)


def add_travelling_sun(scene: bpy.types.Scene) -> bpy.types.Object:
    """A sun that passes from the camera's right to its left during the scene's frames."""
    sun = stage.add_sun(scene, stage.direction(HEIGHT, START), SUN)
    for frame, phi in ((scene.frame_start, START), (max(scene.frame_end, scene.frame_start + 1), END)):
        sun.rotation_euler.z = math.radians(phi + 90)
        sun.keyframe_insert("rotation_euler", index=2, frame=frame)
    scene.frame_set(scene.frame_start)
    return sun
