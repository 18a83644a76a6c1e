"""Print how long EEVEE takes over the first two frames of a texture's default material.

    python eevee_frames.py TEXTURE

`render.py` runs this under two releases, so it keeps to the public interface.
"""

import sys
import time

import bpy
import dynatile


def seconds(frame: int) -> float:
    bpy.context.scene.frame_set(frame)
    start = time.perf_counter()
    bpy.ops.render.render()
    return time.perf_counter() - start


bpy.ops.wm.read_factory_settings(use_empty=True)
dynatile.register()
# Mesa's anisotropic filter would be nearly all of the time.
bpy.context.preferences.system.anisotropic_filter = "FILTER_0"
scene = bpy.context.scene
scene.render.resolution_x, scene.render.resolution_y, scene.eevee.taa_render_samples = 960, 540, 8
bpy.ops.object.light_add(type="SUN")
bpy.ops.object.camera_add(location=(0, 0, 2.7))
scene.camera = bpy.context.object
bpy.ops.mesh.primitive_plane_add()
seconds(1)  # compiles EEVEE's own shaders
bpy.ops.dynatile.load(filepath=sys.argv[1])
print("seconds:", seconds(3), seconds(4))
