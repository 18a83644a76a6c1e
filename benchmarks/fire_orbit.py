"""The part of `fire.py orbit` that runs in Blender's program, since the bpy module cannot simulate smoke.

blender -b SCENE --python fire_orbit.py -- FOLDER STYLE RADIUS RESOLUTION

It renders the scene's frames into the folder, with the processor's seconds in seconds.json. At a resolution
above 0, it first adds and bakes a Quick Smoke.
"""

import json
import sys
import time
from pathlib import Path

import bpy


def quick_smoke(cache: Path, style: str, radius: float, resolution: int) -> None:
    """Blender's own, with a domain that fits the view."""
    bpy.ops.mesh.primitive_ico_sphere_add(radius=radius, location=(0, 0, 0.1))
    source = bpy.context.object
    bpy.ops.object.quick_smoke(style=style)
    domain, source.hide_render = bpy.context.object, True
    domain.location, domain.scale = (0, 0, 0.9), (0.6, 0.6, 0.9)
    settings = domain.modifiers["Fluid"].domain_settings
    settings.resolution_max, settings.cache_type, settings.cache_directory = resolution, "ALL", str(cache)
    settings.cache_frame_end = bpy.context.scene.frame_end
    bpy.ops.fluid.bake_all()


def main(folder: str, style: str, radius: str, resolution: str) -> None:
    start = time.process_time()
    if int(resolution):
        quick_smoke(Path(folder, "cache"), style, float(radius), int(resolution))
    baked = time.process_time()
    bpy.context.scene.render.filepath = f"{folder}/"
    bpy.ops.render.render(animation=True)
    Path(folder, "seconds.json").write_text(json.dumps([baked - start, time.process_time() - baked]))


if __name__ == "__main__":
    main(*sys.argv[-4:])
