"""Every dialog and file browser."""

from pathlib import Path
from typing import Any

import bpy

from .eyes import dialog, has, showing, shown, texts
from .hands import Point, Steps, confirm, home, idle, invoke, press, region, until
from .scene import FOLDER, add_plane, facts, material, node, select, small

# In pixels: a dialog's row, and how far its labels and its folder buttons are from the mouse that opened it.
ROW, TO_LABELS, TO_FOLDER = 25, -260, 22
STATES = """
[[state]]
name = "wet"
clip = "small_water.mov"
next = { dry = 0.5 }

[[state]]
name = "dry"
clip = "small_grass.mov"
next = { wet = 0.5 }
"""


def _browser() -> Any:
    windows = bpy.context.window_manager.windows
    return next((one for one in windows if one.screen.areas[0].type == "FILE_BROWSER"), None)


def answer_browser(path: Path | str | None) -> Steps:
    """Choose a file in the file browser that is opening, or cancel it."""
    yield from until(lambda: _browser() and _browser().screen.areas[0].spaces.active.params, "a file browser")
    yield 0.5
    area = _browser().screen.areas[0]
    if path:
        params = area.spaces.active.params
        params.directory, params.filename = bytes(Path(path).parent), Path(path).name
    with bpy.context.temp_override(window=_browser(), area=area, region=region(area)):
        bpy.ops.file.execute() if path else bpy.ops.file.cancel()
    yield from until(lambda: not _browser(), "the file browser to close")
    yield 0.3


def _unfold(operator: str, *sections: str, found: list[Point] | None = None) -> Steps:
    """Click down a dialog's labels, and open and shut each section. Each shows one of these words."""
    name, unit = f"DYNATILE_OT_{operator}", bpy.context.preferences.system.ui_scale
    x, y = home()[0] + TO_LABELS * unit, home()[1]
    for words in sections:
        assert not has(name, words), f"{words} should be folded away"
        while not has(name, words):
            y -= ROW * unit / 2
            assert y > home()[1] - 23 * ROW * unit, f"no section holds {words}"
            folded = texts(name)
            yield from press("LEFTMOUSE", (x, y))
            yield 0.4
            if not has(name, words) and len(texts(name)) > len(folded):  # It was still the one before.
                yield from press("LEFTMOUSE", (x, y))
                yield 0.4
        yield from press("LEFTMOUSE", (x, y))
        yield from until(lambda words=words: not has(name, words), "the section to shut")  # type: ignore[misc]
        if found is not None:
            found.append((x, y))


def analysis_dialog() -> Steps:
    name, headers = "DYNATILE_OT_analyze", list[Point]()
    # A dialog that outgrows the window moves, and its sections with it.
    bpy.context.preferences.view.ui_scale = 0.7
    yield from dialog("analyze", "The settings come next")
    yield from answer_browser(small("water"))
    yield from showing(name, "small_water.mov", "Footage Of", "Quality", "Length", "Tiling")
    yield from press("ESC")
    yield from dialog("analyze", "Mask", filepath=small("water"), point_to="mask")
    yield from _unfold("analyze", "Frame Range", "Avoid", "Stabilize", "Method", found=headers)
    assert not has(name, "Components") and not has(name, "Source Mask")
    unit = bpy.context.preferences.system.ui_scale
    yield from press("LEFTMOUSE", (home()[0] + TO_FOLDER * unit, headers[0][1] + 1.1 * ROW * unit))
    yield from answer_browser(small("fire"))
    yield from until(lambda: bpy.context.window_manager.windows[:][1:] == [], "one window")
    yield from _unfold("analyze", "Frame Range", "Source Mask")
    yield from press("ESC")
    yield from idle()
    bpy.context.preferences.view.ui_scale = 1
    print("ok: the analysis dialog, its sections, and its mask's folder button")


def other_dialogs() -> Steps:
    select("Pond")
    for operator, words in (("analyze_masked", "Source Mask"), ("inpaint", "Fill"), ("transfer", "Still")):
        yield from dialog(operator, words, filepath=small("water"))
        yield from press("ESC")
    yield from dialog("reanalyze", "small_water.mov", "Quality")
    assert not has("DYNATILE_OT_reanalyze", "Footage Of")
    yield from press("ESC")
    yield from dialog("mix", "First", "Second", first="")
    yield from _unfold("mix", "Match")
    yield from press("ESC")

    yield from dialog("export", "Padding")
    yield from answer_browser(FOLDER / "tile.png")
    yield from idle()
    assert (FOLDER / "tile.json").exists()

    folder = Path(facts()["folder"])
    add_plane("Loaded", x=20)
    yield from dialog("load", "Preset", "Mapping")
    yield from answer_browser(folder / "texture.json")
    assert Path(facts()["folder"]) == folder
    yield from dialog("edit", "Column", "Row", "Patch", at_cursor="PIN")
    yield from press("ESC")
    yield from dialog("edit", "Jumps")
    yield from confirm()
    assert facts()["kind"] == "jumps"

    add_plane("Weather", x=30)
    (FOLDER / "weather.toml").write_text(STATES, "utf-8")
    yield from dialog("states", "Tiling", axes="xyt", patches=3)
    yield from answer_browser(FOLDER / "weather.toml")
    yield from idle()
    assert material().name == "weather" and "State" in node().inputs
    print("ok: the other dialogs and file browsers")


def light_set_dialog(path: Path) -> Steps:
    shown.pop("DYNATILE_OT_dbtf", None)
    yield from invoke("dbtf", filepath=str(path), scale=0.5, trim=(0, 12), patches=3)
    yield from showing("DYNATILE_OT_dbtf", "Tiling")
    yield from _unfold("dbtf", "Alignment")
    yield from confirm()


def capture_dialogs() -> Steps:
    yield from invoke("target")
    yield from answer_browser(FOLDER / "target.png")
    yield from idle()
    add_plane("Tile", x=40)
    bpy.data.collections.new("Tiles").objects.link(bpy.context.view_layer.objects.active)
    select()
    yield from dialog("capture", "About", collection="Tiles", size=(16, 16), quality="draft", axes="t")
    yield from press("RET", (home()[0] - 280 * bpy.context.preferences.system.ui_scale, home()[1]))
    yield from until(lambda: "Tiles" in bpy.data.materials, "the capture")
    assert (FOLDER / "target.png").exists() and "Shader" in node().outputs
    print("ok: a capture, and the phone's target")
