"""The first steps of the guide, with every panel as a new user finds it, and a screenshot of each."""

from pathlib import Path

import bpy

from .eyes import click, dialog, open_tab, see, showing, watch
from .hands import Steps, confirm, editor, idle, invoke, jobs, move, press, region, until
from .scene import active, material, select, small, two_materials

SIDEBAR, LIBRARY = "DYNATILE_PT_sidebar", "DYNATILE_PT_sidebar_library"
# From the sidebar's top left to the first thumbnail of the Library, while nothing is selected.
TO_THUMBNAIL = (50, -175)


def first_use(folder: Path) -> Steps:
    def shot(name: str) -> Steps:
        """Blender's own screenshots are black on a virtual screen, so `check_window` takes them."""
        yield 1.5
        (folder / f"{name}.wanted").touch()
        yield from until(lambda: not (folder / f"{name}.wanted").exists(), "a screenshot")

    def clear() -> None:
        select()
        bpy.data.batch_remove([item for item in bpy.data.objects if item.type == "MESH" or item.parent])

    folder.mkdir(parents=True, exist_ok=True)
    bpy.context.scene.render.engine = "BLENDER_WORKBENCH"
    watch()
    clear()
    yield from open_tab()
    yield from see(LIBRARY, "Clouds")
    yield from shot("empty")
    side, unit = region(editor(), "UI"), bpy.context.preferences.system.ui_scale
    place = side.x + TO_THUMBNAIL[0] * unit, side.y + side.height + TO_THUMBNAIL[1] * unit
    yield from move((place[0] + 4, place[1]))
    yield from press("LEFTMOUSE", place)
    yield from until(jobs, "a click on a thumbnail to start a sample")
    yield from idle()
    yield from see(SIDEBAR, "Wave Height", "Speed")
    yield from shot("water")

    clear()
    yield from dialog("analyze", "Quality", filepath=two_materials())
    yield from showing("DYNATILE_OT_analyze", "2: ")
    yield from shot("dialog")
    yield from press("ESC")
    assert not jobs()

    for name, words in (("grass", "Size"), ("fire", "Height"), ("sea", "Swell Height")):
        clear()
        yield from dialog(
            "analyze",
            "Quality",
            filepath=small(name),
            subject={"grass": "foliage", "sea": "water"}.get(name, name),
            trim=(0, 30),
        )
        yield from confirm()
        yield from see(SIDEBAR, words)
        assert active().name.startswith({"grass": "Field"}.get(name, name.title())) and material()
        yield from shot(name)
    clear()
    yield from click(LIBRARY, "Clouds")
    yield from idle()
    assert bpy.context.scene.world.name == "clouds"
    yield from invoke("capture")
    yield from shot("capture")
    yield from press("ESC")
    print("ok: the guide's first steps")
    bpy.ops.wm.quit_blender()
