"""From a clip to a material: candidates, the region tool, fixes, cards and the library."""

from typing import Any

import bpy
import numpy as np

from .eyes import click, has, see, showing
from .hands import Steps, confirm, drag, idle, in_editor, invoke, jobs, ours, press, until, window
from .scene import FOLDER, active, add_plane, facts, material, sample, select, small, stored, two_materials

SIDEBAR = "DYNATILE_PT_sidebar"


def _overlay() -> Any:
    tools = filter(None, (getattr(one, "_tool", None) for one in window().modal_operators))
    return next((tool.overlay for tool in tools), None)


def _drag_corner(corner: int, to: tuple[int, int], **held: bool) -> Steps:
    ends = _overlay().to_window(np.array([_overlay().region.corners[corner], to]))
    yield from drag(ends[0].tolist(), ends[1].tolist(), **held)


def candidates() -> Steps:
    before = stored()
    yield from invoke("analyze", filepath=sample("water"), ask=False)
    first = jobs()[0]
    yield from until(lambda: first.candidates, "the candidates")
    yield from see(SIDEBAR, "A rough first try", "Choose Region…")
    yield from showing("STATUSBAR_HT_header", "%")
    yield from click(SIDEBAR, "Loop Only")
    yield from until(lambda: jobs() and jobs()[0] is not first, "the second worker")
    assert "--axes=t" in jobs()[0].words and first.process.poll() is not None
    yield from click(SIDEBAR, "Choose Region…")
    yield from until(_overlay, "the region tool")
    yield from press("ESC")
    yield from idle()
    assert stored() == before
    print("ok: a first picture, another candidate, and cancelling from the region tool")


def region_tool() -> Steps:
    add_plane("Pond", x=10)
    yield from invoke("analyze", filepath=small("water"), choose_region=True, ask=False, preset="WATER")
    yield from until(_overlay, "the region tool")
    yield from _drag_corner(0, (30, 10), ctrl=True)
    assert not _overlay().region.is_rectangle
    yield from press("R")
    yield from _drag_corner(2, (120, 90))
    yield from drag(*_overlay().to_window(np.array([(50, 50), (60, 55)])).tolist())
    yield from confirm()
    assert np.allclose(facts()["crop"], (10, 5, 120, 90), atol=1), facts()["crop"]

    yield from click(f"{SIDEBAR}_texture", "Region…")
    yield from until(_overlay, "the region tool")
    assert np.allclose(_overlay().region.corners[0], (10, 5), atol=1)
    yield from press("R")
    yield from confirm()
    assert facts()["size"] == [144, 108] and material().name == "small_water"
    print("ok: the region tool crops, slides, straightens and resets")


def materials() -> Steps:
    add_plane("Bank", x=14)
    yield from invoke("analyze", filepath=two_materials(), choose_region=True, ask=False)
    yield from until(lambda: _overlay() and _overlay().result is not None, "the materials")
    picker, first = _overlay().picker, _overlay().result
    other = picker.labels()[1][0]
    yield from press("LEFTMOUSE", _overlay().to_window(other).tolist())
    yield from until(lambda: _overlay().result is not first, "another enlargement")
    yield from press("RIGHT_ARROW")
    assert (picker.material, picker.moment) == (2, 1)
    yield from confirm()
    x, y, width, height = facts()["crop"]
    assert facts()["settings"]["material"] == 2 and x <= other[0] < x + width and y <= other[1] < y + height

    yield from click(f"{SIDEBAR}_texture", "Region…")
    yield from until(lambda: _overlay() and _overlay().result is not None, "the materials")
    assert _overlay().picker.material == 2
    for key in ("R", "B", "RIGHT_BRACKET", "RIGHT_BRACKET", "RIGHT_BRACKET", "RIGHT_BRACKET", "WHEELUPMOUSE"):
        yield from press(key)
    yield from drag(*_overlay().to_window(np.array([(60, 50), (140, 50)])).tolist())
    yield from confirm()
    assert facts()["settings"]["material"] is None and np.allclose(facts()["crop"], (32, 22, 136, 56), atol=9)
    print("ok: the region tool takes another material, and a painted one")


def fixes() -> Steps:
    add_plane("Field", size=8)
    yield from invoke("analyze", filepath=small("grass"), crop=(0, 0, 900, 900), ask=False, preset="FOLIAGE")
    yield from idle()
    yield from press("ESC")
    yield from see(SIDEBAR, "Nothing was made", "Crop")
    yield from click(SIDEBAR, "Choose Region…")
    yield from until(_overlay, "the region tool")
    yield from confirm()
    yield from see(SIDEBAR, "small_grass.mov")
    assert not has(SIDEBAR, "Nothing was made") and material()["dynatile_preset"] == "FOLIAGE"

    (FOLDER / "notes.mp4").write_text("This is no video.")
    yield from invoke("analyze", filepath=str(FOLDER / "notes.mp4"), ask=False)
    yield from idle()
    yield from press("ESC")
    yield from see(SIDEBAR, "Nothing was made", "notes.mp4")
    yield from invoke("dismiss")
    assert not ours("operators.base.classes.failure").last
    print("ok: a failure stays in the panel, and its button mends it")


def card_and_library() -> Steps:
    select()
    with in_editor():
        bpy.ops.wm.drop_import_file(
            "INVOKE_DEFAULT", directory=str(FOLDER), files=[{"name": "small_fire.mov"}]
        )
    yield 0.5
    yield from press("M")  # Make Dynatile Material, in Blender's list of what can take a video
    yield from showing("DYNATILE_OT_analyze", "small_fire.mov")
    yield from confirm()
    assert active().modifiers[0].name == "Fire" and active().children
    add_plane("Card")
    active().location.x, before = -10, stored()

    for again in (
        invoke("analyze", filepath=small("fire"), ask=False),
        click("DYNATILE_PT_sidebar_library", "small_fire"),
    ):
        old = material()
        yield from again
        assert material() != old and not jobs() and stored() == before

    yield from click("DYNATILE_PT_sidebar_library", "Water")
    yield from idle()
    old = material()
    yield from click("DYNATILE_PT_sidebar_library", "Water")
    assert material() != old and not jobs() and facts()["source"] == "water.mp4"
    print("ok: dropped fire stands in the scene, and a second use is instant")
