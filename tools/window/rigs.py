"""The rigs of the Add menu, each with its file browser and its panel, and flow on a plain mesh."""

import bpy

from .dialogs import answer_browser
from .eyes import dialog, menu, open_editor, open_tab, see
from .hands import Steps, home, idle, invoke, press, window
from .scene import active, add_plane, facts, node, select, small

SIDEBAR = "DYNATILE_PT_sidebar"
# Each operator's footage, and a control that the sidebar then shows.
_RIGS = {
    "add_river": ("water", "Current"),
    "add_fire": ("fire", "Height"),
    "add_smoke": ("fire", "Height"),
    "add_weather": ("grass", "Weather"),
    "add_sea": ("water", "Float Selected"),
}


def _add(operator: str, sample: str) -> Steps:
    select()
    yield from dialog(operator, "none for a sample")
    yield from answer_browser(small(sample))
    yield from idle()


def _confirm_from_aside() -> Steps:
    """Over a field that names a block, Return would open its list."""
    yield from press("RET", (home()[0] - 250 * bpy.context.preferences.system.ui_scale, home()[1]))
    yield 0.5


def _on_a_mesh(folder: str) -> Steps:
    add_plane("Lake")
    yield from invoke("load", filepath=folder, preset="WATER")
    yield from see(f"{SIDEBAR}_preset", "Clarity", "Add Shores…")
    yield from dialog("add_shores", "Shores")
    yield from _confirm_from_aside()
    yield from see(SIDEBAR, "Foam Width")
    yield from dialog("add_flow", "Attribute", "Current")
    yield from _confirm_from_aside()
    assert "Flow" in node().inputs
    bpy.context.window_manager.dynatile_show_flow = True
    yield from see(f"{SIDEBAR}_mapping", "Show Flow")
    bpy.context.window_manager.dynatile_show_flow = False


def rigs() -> Steps:
    """They go in a scene of their own."""
    before, scene = window().scene, bpy.data.scenes.new("Rigs")
    scene.render.engine, window().scene = before.render.engine, scene
    scene.camera = bpy.data.objects.new("Eye", bpy.data.cameras.new("Eye"))
    scene.collection.objects.link(scene.camera)
    yield from open_editor("VIEW_3D")
    yield from open_tab()
    yield from menu("VIEW3D_MT_add", "Dynatile")
    yield from menu("DYNATILE_MT_add", "Sea", "River", "Fire")
    yield from _add("add_sky", "water")
    assert scene.world
    for operator, (sample, control) in _RIGS.items():
        yield from _add(operator, sample)
        assert active().modifiers
        yield from see(SIDEBAR, control)
    yield from _on_a_mesh(facts()["folder"])
    window().scene = before
    print("ok: every rig, shores and flow")
