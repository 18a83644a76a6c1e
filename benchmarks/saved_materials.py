"""Save a texture's material in each of some presets, named after them.

    python saved_materials.py TEXTURE OUT.blend PRESET...

`eevee.py` runs this under the first release, so it keeps to the public interface.
"""

import sys

import bpy
import dynatile

texture, blend, *presets = sys.argv[1:]
bpy.ops.wm.read_factory_settings(use_empty=True)
dynatile.register()
for preset in presets:
    bpy.ops.mesh.primitive_plane_add()
    bpy.ops.dynatile.load(filepath=texture, preset=preset)
    bpy.context.object.active_material.name = preset
bpy.ops.wm.save_as_mainfile(filepath=blend)
