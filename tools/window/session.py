"""The order of the session."""

import os
from pathlib import Path

import bpy

from . import analysis, dialogs, editing, editors, first_use, lifetime, rigs
from .eyes import missed, open_panels, open_tab, watch
from .hands import Steps, area, ours
from .scene import select, small


def _tour() -> Steps:
    # It draws no previews. Those of Cycles could make this script read-only in the middle of a step.
    bpy.context.scene.render.engine = "BLENDER_WORKBENCH"
    watch()
    select("Sea")
    area("PROPERTIES").spaces.active.context = "MATERIAL"
    yield from open_tab()
    for name in ("water", "grass", "fire"):
        small(name)
    for part in (
        *(dialogs.analysis_dialog, analysis.candidates, analysis.region_tool, analysis.materials),
        analysis.fixes,
        *(analysis.card_and_library, dialogs.other_dialogs, editing.mix_and_paint, editing.bake),
        *(editing.lamps, editors.panels, editors.shader_editor, editors.clip_editor, editors.image_editor),
        *(dialogs.capture_dialogs, rigs.rigs, editors.preferences),
    ):
        yield from part()
    # The region tool has the analysis dialog's code, but never opens it.
    left = set(missed()) - {"DYNATILE_OT_pick_region.draw"}
    assert not left, f"never run: {', '.join(sorted(left))}"
    print("ok: every panel, menu and dialog was drawn, and every invoke was run")
    yield from lifetime.quit_while_running()


def session(archive: str) -> Steps:
    yield from lifetime.install(archive)
    if os.environ.get("DYNATILE_PICTURES"):
        yield from first_use.first_use(Path(os.environ["DYNATILE_PICTURES"]))
        return
    open_panels()
    yield from lifetime.cancel_and_import()
    yield from lifetime.undo_and_reopen()
    # Once Cycles has drawn a material's icon, a timer may be unable to change anything.
    step, steps = ours("operators.base.scene.writable").writable(next), _tour()
    while (pause := step(steps, None)) is not None:
        yield pause
