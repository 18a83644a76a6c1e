"""Work in progress."""

import bpy
import bpy.utils.previews

from ...operators.base.worker import job
from .base import AXES

# More jobs than this seldom run at once.
KEPT_PICTURES = 16
_pictures: list[bpy.utils.previews.ImagePreviewCollection] = []


def draw_jobs(layout: bpy.types.UILayout, width: int = 0) -> None:
    """A progress bar and Cancel for each running job. In a panel, also its first picture."""
    for index, running in enumerate(job.running):
        row = layout.row(align=True)
        row.ui_units_x = width
        row.progress(factor=running.share, text=f"{running.output.name}: {running.stage}")
        row.operator("dynatile.cancel", text="", icon="X").index = index
        if running.first_picture and not width:
            box = layout.box()
            box.template_icon(_first_picture(str(running.first_picture)), scale=8)
            box.label(text=f"A rough first try. {AXES[running.first_axes]}")


def _first_picture(path: str) -> int:
    """The icon of a running job's first picture."""
    if path not in _pictures[0]:
        if len(_pictures[0]) > KEPT_PICTURES:
            _pictures[0].clear()
        _pictures[0].load(path, path, "IMAGE")
    return _pictures[0][path].icon_id


def register() -> None:
    _pictures.append(bpy.utils.previews.new())


def unregister() -> None:
    bpy.utils.previews.remove(_pictures.pop())
