"""Mixing and painting, baking, and a multi-light material's lamps."""

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

from .dialogs import light_set_dialog
from .eyes import click, dialog, menu, see, showing
from .hands import (
    Point,
    Steps,
    drag,
    editor,
    idle,
    in_editor,
    invoke,
    jobs,
    ours,
    press,
    region,
    until,
    window,
)
from .scene import active, add_plane, material, node, select, stored


def _on_screen(x: float, y: float) -> Point:
    view = region(editor())
    at = location_3d_to_region_2d(view, editor().spaces.active.region_3d, (x, y, 0))
    return view.x + at.x, view.y + at.y


def _parts() -> np.ndarray:
    return ours("shaders.upkeep.part_map").shown_parts(node().node_tree)[0]


def _take_brush() -> Steps:
    """Debian's Blender comes with none."""
    paint = bpy.context.scene.tool_settings.image_paint
    if not paint.brush:
        bpy.data.brushes.new("Draw", mode="TEXTURE_PAINT").asset_mark()
        yield 2.0
        with in_editor():
            bpy.ops.brush.asset_activate(asset_library_type="LOCAL", relative_asset_identifier="Brush/Draw")
    paint.brush.strength = 1
    yield 1.0


def mix_and_paint() -> Steps:
    select("Pond", "Field")
    yield from click("DYNATILE_PT_sidebar", "Mix and Paint")
    yield from idle()
    assert active().mode == "TEXTURE_PAINT" and not _parts().any()
    assert bpy.data.objects["Pond"].active_material.name == "small_water"
    yield from see("DYNATILE_PT_sidebar_paint", "small_grass", "small_water", "Done")
    yield from see("DYNATILE_PT_sidebar", "Each Its Own")
    yield from see("DYNATILE_PT_sidebar_preset", "Translucency")
    yield from _take_brush()
    stroke = _on_screen(-1, 0), _on_screen(-5, 0)
    for _ in range(2):  # Blender drops the first simulated stroke after any dialog was closed.
        yield from drag(*stroke)
    yield from until(lambda: _parts()[:, 0].any(), "the material to follow a stroke over the left edge")
    painted = _parts().mean()
    assert not _parts()[:, -8:].any(), "the stroke shows at the right edge"
    yield from click("DYNATILE_PT_sidebar_paint", "small_grass")
    yield from drag(*stroke[::-1])
    yield from until(lambda: _parts().mean() < painted / 2, "the first texture to be painted back")
    with in_editor():
        bpy.ops.object.mode_set(mode="OBJECT")
    print("ok: Mix and Paint, and strokes of both textures")


def bake() -> Steps:
    """This bakes the mix, whose strokes are not yet saved."""
    panel, live, before = "DYNATILE_PT_sidebar_bake", material(), stored()
    select("Field")
    yield from dialog("bake", "Start", "End", form="sequence", size=64)
    yield from press("RET")
    yield from see("DYNATILE_PT_sidebar", "Field: Frame", "of 250")
    job = jobs()[0]
    yield from invoke("cancel")
    yield from idle()
    assert job.process.poll() is not None and material() == live and stored() == before
    yield from invoke("bake", form="frame", size=64)
    yield from idle()
    assert material() != live and not node()
    yield from click(panel, "Back to Live")
    assert material() == live
    print("ok: a bake's progress, its cancel, and the way back to live")


def lamps() -> Steps:
    panel, scene = "DYNATILE_PT_sidebar_lamp", bpy.context.scene

    def followed() -> list[str]:
        return [lamp.name for lamp in ours("shaders.upkeep.lamp").lamps_of(node().node_tree, scene)]

    add_plane("Meadow", x=40)
    yield from light_set_dialog(ours("assets").MEADOW)
    yield from click(panel, "Light")
    scene.collection.objects.link(bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN")))
    yield from menu("DYNATILE_MT_lamp", "Sun")
    assert followed() == ["Light"]
    yield from click(panel, "Automatic")
    # The dropped fire's lamp is the third.
    assert followed()[:2] == ["Sun", "Light"], followed()
    yield from click(panel, "Displace")
    yield from see(panel, "Only vertices move")
    yield from showing("DYNATILE_PT_lamp", "Lights", "Views")
    yield from click(panel, "Show on Cylinder")
    yield from until(lambda: window().scene != scene, "the cylinder's scene", 0)
    view = editor().spaces.active
    assert view.shading.type == "RENDERED"
    view.shading.type, view.region_3d.view_perspective, window().scene = "SOLID", "PERSP", scene
    print("ok: a multi-light set, its lamps and its cylinder")
