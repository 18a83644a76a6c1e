"""What the operators that analyse footage share."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ....core.base.axes import Axes
from ....core.base.errors import DynatileError
from ....core.base.options import Settings
from ....core.jobs.settings import SETTINGS
from ....shaders.materials.material import group_node
from ....shaders.upkeep.record import facts, update_facts
from ..classes.command import TextureOperator
from ..classes.dialog import DialogOperator
from ..classes.operator import Outcome
from ..options.properties import properties, property_name, read_settings, settings_properties, write_settings
from ..scene.sidebar import redraw, show_sidebar
from ..scene.targets import active_owner
from ..viewport.picker import Picker
from ..viewport.region import Region
from ..viewport.tool import Tool
from ..worker import job
from ..worker.job import DRAWN
from ..worker.sources import SOURCE, source_frame, source_name, source_path
from .glimpse import PICK, Glimpse
from .questions import QUALITY, draw_first, draw_rest, idle_options

if TYPE_CHECKING:
    from ....core.texture.texture import Texture

_REGIONS, _POINTERS = ("crop", "quad", "find_region"), ("material", "at", "within")


# A flipbook packs, and obeys Speed, which matters more to an artist than the last pixels of a large clip.
@properties(
    choose_region=bpy.props.BoolProperty(
        name="Choose Region First",
        description="Click, paint or crop the part of the footage to use. Otherwise it is found for you",
        options={"SKIP_SAVE"},
    ),
    point_to=bpy.props.StringProperty(
        description="The options for the dialog to show first", options={"HIDDEN", "SKIP_SAVE"}
    ),
    quality=QUALITY,
    pick=PICK,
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

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if self.ask and self.has_source():
            with suppress(DynatileError):  # The analysis will say what is wrong.
                self._glimpse: Glimpse | None = Glimpse(self._words_without(_POINTERS))
        return super().invoke(context, event)

    def execute(self, context: bpy.types.Context) -> Outcome:
        self._close_glimpse()
        return super().execute(context)

    def _close_glimpse(self) -> None:
        if glimpse := getattr(self, "_glimpse", None):
            glimpse.close()
            self._glimpse = None

    def _words_without(self, names: Sequence[str]) -> list[object]:
        """The analysis's words after its name, with these options left open."""
        rest = (replace(one, **dict.fromkeys(vars(one).keys() & set(names))) for one in self.chosen())
        return [source_path(self), *(word for settings in rest for word in settings.flags())]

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
            return self.show_region(context, running=True)
        wanted = running.candidates[running.wanted]
        self._write({**dict.fromkeys((*_REGIONS, *_POINTERS)), "material": wanted.material})
        self.axes = "AUTO" if wanted.material else wanted.axes
        return self.start(context)

    def _write(self, values: dict[str, Any]) -> None:
        for settings in SETTINGS:
            write_settings(self, settings, values)

    def run(self, context: bpy.types.Context) -> Outcome | None:
        return self.show_region(context) if self.choose_region and self.by_hand else super().run(context)

    def show_region(self, context: bpy.types.Context, running: bool = False) -> Outcome:
        """Let the artist choose in the window's largest editor. The analysis follows."""
        chosen = self.chosen()
        asked = {name: value for group in chosen for name, value in vars(group).items()}
        picture = source_frame(self, asked["trim"][0] if asked["trim"] else 0)
        region = Region.start((picture.shape[1], picture.shape[0]), _corners(asked["crop"], asked["quad"]))
        picker = Picker(region, picture, asked["material"])
        picker.painted = _painted(asked["within"], picker.mask.shape)
        words = self._words_without((*_REGIONS, *_POINTERS))
        area = max(context.window.screen.areas, key=lambda area: area.width * area.height)
        self._tool: Tool | None = Tool(area, picker, words, Axes.given(asked["axes"]), asked["at"])
        self._start_timer(context)
        if not running:
            context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        tool = getattr(self, "_tool", None)
        if not tool:
            if event.type == "TIMER" and self._job.wanted is not None and self._job in job.running:
                return self.guarded(self._steer, context)
            return super().modal(context, event)
        if event.type.startswith("TIMER"):
            tool.tick()
            return {"PASS_THROUGH"}
        if event.value != "PRESS" or event.type not in ("RET", "NUMPAD_ENTER", "ESC", "RIGHTMOUSE"):
            tool.handle(event)
            return {"RUNNING_MODAL"}
        self._close_tool(context)
        if event.type in ("ESC", "RIGHTMOUSE"):
            return {"CANCELLED"}
        return self.guarded(self._start_with, context, tool)

    def _start_with(self, context: bpy.types.Context, tool: Tool) -> Outcome:
        self._write(tool.settings())
        return self.start(context)

    def _close_tool(self, context: bpy.types.Context) -> None:
        if tool := getattr(self, "_tool", None):
            tool.close()
            self._tool = None
            self._stop_timer(context)
            redraw()
            tool.overlay.area.tag_redraw()

    def cancel(self, context: bpy.types.Context) -> None:
        self._close_glimpse()
        self._close_tool(context)
        super().cancel(context)

    def command(self, context: bpy.types.Context) -> list[object]:
        return ["analyze", *self._words_without(())]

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
        # A material is one of those in the crop, so another material keeps the crop, but not the reverse.
        for names, outdated in ((_REGIONS, (*_REGIONS, *_POINTERS)), (_POINTERS, _POINTERS)):
            if any(map(given, names)):
                stored = {name: value for name, value in stored.items() if name not in outdated}
        kept = {n: v for n, v in stored.items() if not (given(property_name(n)) or given(f"use_{n}"))}
        self._write(kept)
        if not source_name(self):
            footage = known.get("footage", {})
            paths = [
                path for path in footage.get("paths", []) if path and Path(bpy.path.abspath(path)).exists()
            ]
            self.filepath = paths[0] if paths else ""
            self.image = footage["image"] if bpy.data.images.get(footage.get("image", "")) else ""
        self.replace = True

    def draw_dialog(self, context: bpy.types.Context) -> None:
        if glimpse := getattr(self, "_glimpse", None):
            glimpse.draw(self.layout, context, self)
        draw_first(self.layout, self)
        self.draw_own(self.layout)
        draw_rest(self.layout, self)

    def draw_own(self, layout: bpy.types.UILayout) -> None:
        """Draw a subclass's controls, above the closed sections."""


def _corners(crop: Any, quad: Any) -> Any:
    return Region.start((crop[2], crop[3])).corners + crop[:2] if crop else quad


def _painted(path: Path | None, shape: tuple[int, ...]) -> np.ndarray | None:
    """A mask that was painted before. One of another kind is left to the worker."""
    from ....core.image.masks import marked
    from ....core.media import read_image

    return (
        marked(read_image(path), (shape[1], shape[0]))
        if path and path.suffix == ".png" and path.is_file()
        else None
    )
