"""Bake Blender's Quick Smoke for `fire.py orbit`. It runs in Blender's program, as the bpy module cannot.

blender -b --python quick_smoke.py -- FOLDER STYLE RADIUS RESOLUTION FRAMES

The folder gets the cache, and the processor's seconds in seconds.txt.
"""

import sys
import time
from pathlib import Path

import bpy

# Half the domain's size, which fits the view. It stands on the origin.
HALF = 0.6, 0.6, 0.9


def main(folder: str, style: str, radius: str, resolution: str, frames: str) -> None:
    bpy.ops.mesh.primitive_ico_sphere_add(radius=float(radius), location=(0, 0, 0.1))
    bpy.ops.object.quick_smoke(style=style)
    domain = bpy.context.object
    domain.location, domain.scale = (0, 0, HALF[2]), HALF
    settings = domain.modifiers["Fluid"].domain_settings
    settings.resolution_max, settings.cache_type, settings.cache_directory = int(resolution), "ALL", folder
    settings.cache_frame_end = int(frames)
    start = time.process_time()
    bpy.ops.fluid.bake_all()
    Path(folder, "seconds.txt").write_text(str(time.process_time() - start))


if __name__ == "__main__":
    main(*sys.argv[-5:])
