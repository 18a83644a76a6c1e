"""Work in progress: its bar, its first picture, and the regions that it could take instead."""

import bpy

from ...core.base.gauge import spell_seconds
from ...operators.base.worker import job
from .base import AXES
from .pictures import icon
from .remarks import draw_failure

# The height of the first picture, in rows.
_PICTURE = 9


def _shown() -> list[tuple[int, job.Job]]:
    return [(index, running) for index, running in enumerate(job.running) if not running.quiet]


def draw_bars(layout: bpy.types.UILayout) -> None:
    """For the status bar: each running job's name, progress and Cancel."""
    for index, running in _shown():
        row = layout.row(align=True)
        row.ui_units_x = 16
        _draw_bar(row, index, f"{running.name}: ")


def draw_jobs(layout: bpy.types.UILayout) -> None:
    """For a panel: each running job, and the last one if it failed."""
    draw_failure(layout, bpy.context)
    for index, running in _shown():
        box = layout.box()
        box.label(text=f"{running.name}: {running.stage}", translate=False)
        _draw_bar(box.row(align=True), index)
        if running.first_picture:
            box.template_icon(icon(running.first_picture), scale=_PICTURE)
            box.label(text=f"A rough first try. {AXES[running.first_axes]}")
        elif running.candidates:  # The picture's place is kept, or their buttons would jump under the mouse.
            box.template_icon(0, scale=_PICTURE)
            box.label(text="Trying this region")
        if running.region:
            _draw_regions(box, index)


def _draw_bar(row: bpy.types.UILayout, index: int, name: str = "") -> None:
    running = job.running[index]
    left = "" if running.seconds_left is None else f", {spell_seconds(running.seconds_left)} left"
    row.progress(factor=running.share, text=f"{name}{int(100 * running.share)}%{left}", translate=False)
    row.operator("dynatile.cancel", text="", icon="X").index = index


def _draw_regions(layout: bpy.types.UILayout, index: int) -> None:
    running = job.running[index]
    assert running.region
    if running.taken is None or not running.steerable:
        layout.template_icon(icon(running.region.picture), scale=5)
    if not running.steerable:
        return
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True)
    for number, candidate in enumerate(running.candidates):
        cell = grid.column(align=True)
        cell.template_icon(icon(candidate.picture), scale=4.5)
        text = candidate.subject.title() if candidate.subject else "Loop Only"
        button = cell.operator("dynatile.take_region", text=text, depress=number == running.taken)
        button.index, button.candidate = index, number
    button = layout.operator("dynatile.take_region", text="Choose Region…", icon="MOD_LATTICE")
    button.index, button.candidate = index, job.DRAWN
