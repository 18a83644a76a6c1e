"""Compact models, and motion transfer."""

from typing import Any

import bpy

from ...core.base.kinds import TILED
from ...operators.base.options.labels import choice_label
from ...operators.base.options.tooltips import choice_tip
from ...shaders.upkeep.record import facts
from .base import SubPanel, active_node, paragraph

_LABELS = {model: choice_label(model) for model in (TILED, "mixing", "lds", "marma")}


class DYNATILE_PT_models(SubPanel):
    bl_label = "Motion Models"
    needs_texture = False

    def draw(self, context: bpy.types.Context) -> None:
        layout, node = self.layout, active_node(context)
        known = facts(node.node_tree) if node else {}
        if "corners" in known and known["kind"] in _LABELS:
            _draw_choice(layout, context, known)
        else:
            layout.label(text="New from a clip, as:")
            row = layout.row(align=True)
            for model in list(_LABELS)[1:]:
                row.operator("dynatile.analyze", text=f"{_LABELS[model]}…").model = model
            paragraph(layout, context, "For a flame, a flag or a pot.", "INFO")
        layout.separator()
        layout.operator("dynatile.transfer", text="Move a Still Like a Clip…", icon="MOD_WAVE")


def _draw_choice(layout: bpy.types.UILayout, context: bpy.types.Context, known: dict[str, Any]) -> None:
    row = layout.row(align=True)
    for model, label in _LABELS.items():
        button = row.operator("dynatile.reanalyze", text=label, depress=model == known["kind"])
        button.model, button.axes = model, "AUTO"
    paragraph(layout, context, choice_tip("model", known["kind"]) + ".", "INFO")
    if found := known.get("model"):
        baked = " They are too many to sum, so it is baked into a loop." * found["baked"]
        kept = f"{found['images']} basis images keep {found['energy']:.0%} of the energy."
        paragraph(layout, context, kept + baked, "IMAGE_DATA")
        layout.operator("dynatile.reanalyze", text="Tile This Model…", icon="MESH_GRID").axes = "xyt"
