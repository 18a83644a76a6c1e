"""What the operators that analyse footage share."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ...core.base.options import Settings
from ...core.jobs.settings import SETTINGS
from ...core.prepare.settings import PrepareSettings
from ...shaders.material import group_node
from ...shaders.record import facts, update_facts
from .dialog import DialogOperator
from .operator import Outcome
from .properties import (
    properties,
    property_name,
    read_settings,
    settings_properties,
    write_settings,
)
from .questions import QUALITY, draw_first, draw_rest, idle_options
from .scene.targets import active_owner
from .viewport.overlay import Overlay
from .viewport.region import Region
from .viewport.sidebar import show_sidebar
from .worker import job
from .worker.command import TextureOperator, redraw
from .worker.job import DRAWN
from .worker.sources import SOURCE, source_frame, source_name, source_path

if TYPE_CHECKING:
    from ...core.texture.texture import Texture

# How near to a corner a click takes hold of it, in pixels.
REACH = 24
_REGIONS = ("crop", "quad", "find_region")


# A flipbook packs, and obeys Speed, which matters more to an artist than the last pixels of a large clip.
@properties(
    choose_region=bpy.props.BoolProperty(
        name="Choose Region First",
        description="See a frame, and drag the corners of the part to use. Otherwise it is found for you",
        options={"SKIP_SAVE"},
    ),
    point_to=bpy.props.StringProperty(
        description="The options for the dialog to show first", options={"HIDDEN", "SKIP_SAVE"}
    ),
    quality=QUALITY,
    **SOURCE,
    **settings_properties(*SETTINGS, layout="flipbook", length=8.0, patches=12, components=20, trim=(0, 100)),
)
class AnalysisOperator(DialogOperator, TextureOperator):
    """Runs `dynatile analyze`, with a property for each of its options."""

    confirm_text = "Make Material"

    def chosen(self) -> list[Settings]:
        """The settings. One that the dialog has hidden may hold a value from before, which does not count."""
        idle = idle_options(self) if self.by_hand else ()
        return [read_settings(self, settings, idle) for settings in SETTINGS]

    def start(self, context: bpy.types.Context) -> Outcome:
        earlier = getattr(self, "_job", None)
        outcome = super().start(context)
        if "RUNNING_MODAL" in outcome:
            self._job.steerable = True
            if earlier:
                self._job.follow(earlier)
            show_sidebar(context)
        return outcome

    def _steer(self, context: bpy.types.Context) -> Outcome:
        """Stop the worker, and go on with the region that the artist wants."""
        running = self._job
        self._stop_timer(context)
        running.cancel()
        redraw()
        assert running.region and running.wanted is not None
        if running.wanted == DRAWN:
            trim = self._preparation().trim
            return self.show_region(context, _corners(running.region), trim[0] if trim else 0, running=True)
        wanted = running.candidates[running.wanted]
        crop = None if wanted.quad else wanted.crop
        region = {"crop": crop, "quad": wanted.quad, "upright": wanted.upright, "find_region": None}
        write_settings(self, PrepareSettings, region)
        self.axes = wanted.axes
        return self.start(context)

    def _preparation(self) -> PrepareSettings:
        return next(settings for settings in self.chosen() if isinstance(settings, PrepareSettings))

    def run(self, context: bpy.types.Context) -> Outcome | None:
        if not (self.choose_region and self.by_hand):
            return super().run(context)
        asked = self._preparation()
        return self.show_region(context, _corners(asked), asked.trim[0] if asked.trim else 0)

    def show_region(
        self, context: bpy.types.Context, corners: Any, frame: int, running: bool = False
    ) -> Outcome:
        """Let the artist drag the region in the window's largest editor. The analysis follows."""
        picture = source_frame(self, frame)
        area = max(context.window.screen.areas, key=lambda area: area.width * area.height)
        region = Region.start((picture.shape[1], picture.shape[0]), corners)
        self._overlay: Overlay | None = Overlay(area, picture, region)
        self._held: int | None = None
        self._last: np.ndarray | None = None
        if not running:
            context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        overlay = getattr(self, "_overlay", None)
        if not overlay:
            if event.type == "TIMER" and self._job.wanted is not None and self._job in job.running:
                return self.guarded(self._steer, context)
            return super().modal(context, event)
        if event.type.startswith("TIMER"):
            return {"PASS_THROUGH"}
        overlay.area.tag_redraw()
        if event.value != "PRESS" or event.type not in ("RET", "NUMPAD_ENTER", "ESC", "RIGHTMOUSE"):
            self._drag(overlay, event)
            return {"RUNNING_MODAL"}
        overlay.close()
        self._overlay = None
        if event.type in ("ESC", "RIGHTMOUSE"):
            return {"CANCELLED"}
        write_settings(self, PrepareSettings, overlay.region.settings())
        return self.guarded(self.start, context)

    def _drag(self, overlay: Overlay, event: bpy.types.Event) -> None:
        mouse = np.array([event.mouse_x, event.mouse_y])
        point = overlay.to_frame(mouse)
        if event.type == "LEFTMOUSE":
            away = np.hypot(*(overlay.to_window(overlay.region.corners) - mouse).T)
            near = away.min() < REACH * bpy.context.preferences.system.ui_scale
            self._held = int(away.argmin()) if near else None
            self._last = None if event.value == "RELEASE" else point
        elif event.type == "MOUSEMOVE" and self._last is not None:
            if self._held is None:
                overlay.region.slide(point - self._last)
            else:
                overlay.region.drag(self._held, point, freely=event.ctrl or event.oskey)
            self._last = point
        elif event.type == "R":
            overlay.region = Region.start(overlay.region.size)

    def cancel(self, context: bpy.types.Context) -> None:
        if overlay := getattr(self, "_overlay", None):
            overlay.close()
        super().cancel(context)

    def command(self, context: bpy.types.Context) -> list[object]:
        return [
            "analyze",
            source_path(self),
            *(word for settings in self.chosen() for word in settings.flags()),
        ]

    def recipe(self, words: Sequence[object]) -> tuple[Sequence[object], Sequence[Path]]:
        chosen = self.chosen()
        masks = [value for settings in chosen for value in vars(settings).values() if isinstance(value, Path)]
        return [settings.record() for settings in chosen], [Path(str(words[1])), *masks]

    def texture_name(self, context: bpy.types.Context) -> str:
        return Path(source_name(self)).stem

    def finished(self, context: bpy.types.Context, owner: Any, texture: Texture) -> None:
        node = group_node(owner)
        assert node
        path = "" if self.image else str(source_path(self))
        nearby = ""
        if path and bpy.data.filepath and Path(path).anchor == Path(bpy.data.filepath).anchor:
            nearby = bpy.path.relpath(path)
        # The texture knows its masks by name alone, and analysing again needs their paths.
        groups = (settings.record(whole_paths=True) for settings in self.chosen())
        used = {name: value for group in groups for name, value in group.items()}
        update_facts(node.node_tree, footage={"paths": [nearby, path], "image": self.image}, settings=used)

    def recall(self, context: bpy.types.Context) -> None:
        """Take the footage and every setting that the caller did not give from the active material."""
        node = group_node(active_owner(context))
        assert node
        known = facts(node.node_tree)

        def given(name: str) -> bool:
            return hasattr(self.properties, name) and self.properties.is_property_set(name)

        stored = known.get("settings", {})
        if any(map(given, _REGIONS)):
            stored = {name: value for name, value in stored.items() if name not in _REGIONS}
        kept = {n: v for n, v in stored.items() if not (given(property_name(n)) or given(f"use_{n}"))}
        for settings in SETTINGS:
            write_settings(self, settings, kept)
        if not source_name(self):
            footage = known.get("footage", {})
            paths = [
                path for path in footage.get("paths", []) if path and Path(bpy.path.abspath(path)).exists()
            ]
            self.filepath = paths[0] if paths else ""
            self.image = footage["image"] if bpy.data.images.get(footage.get("image", "")) else ""
        self.replace = True

    def draw_dialog(self, context: bpy.types.Context) -> None:
        draw_first(self.layout, self)
        self.draw_own(self.layout)
        draw_rest(self.layout, self)

    def draw_own(self, layout: bpy.types.UILayout) -> None:
        """Draw a subclass's controls, above the closed sections."""


def _corners(region: PrepareSettings | job.Candidate) -> Any:
    if region.quad or not region.crop:
        return region.quad
    return Region.start((region.crop[2], region.crop[3])).corners + region.crop[:2]
