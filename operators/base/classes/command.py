"""Operators that run the command in the worker, with progress and Cancel, and then finish in Blender."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np

from ....core.base.message import Message
from ....core.files.fingerprint import fingerprint
from ....shaders.materials.material import group_node, swap_texture
from ....shaders.upkeep.record import facts, texture_folder
from ..library import shelf
from ..options.labels import in_panel_words
from ..options.properties import given_values, properties
from ..scene import places
from ..scene.sidebar import redraw, show_sidebar
from ..scene.targets import by_uid, replaceable_owner, wearers
from ..scene.wearing import LOOK, edited_owner, wear
from ..scene.writable import despite_previews, edit_despite_previews
from ..worker import job
from . import failure
from .operator import Operator, Outcome

if TYPE_CHECKING:
    from ....core.texture.texture import Texture

POLL_SECONDS = 0.2

_timers: list[bpy.types.Timer] = []


def stop_everything() -> None:
    """Cancel all jobs and their timers. Blender drops a disabled add-on's operators without telling them."""
    job.cancel_all()
    while _timers:
        bpy.context.window_manager.event_timer_remove(_timers.pop())


class CommandOperator(Operator):
    """Subclasses define `command` and `output`, and may define `finish`.

    Called from a script it runs to completion. Started by hand it leaves Blender free meanwhile, so keep
    no datablock from `command` for `finish`: an undo may have replaced it. Keep its `session_uid`.
    """

    # Without REGISTER there is no Adjust Last Operation panel, each change in which would run it again.
    bl_options = {"UNDO"}  # noqa: RUF012
    reserves_output = False

    def command(self, context: bpy.types.Context) -> Sequence[object]:
        """The words after `dynatile`, without `-o`."""
        raise NotImplementedError

    def output(self, context: bpy.types.Context) -> Path:
        """What `-o` names."""
        raise NotImplementedError

    def finish(self, context: bpy.types.Context, output: Path) -> None:
        """Use the output, on the main thread."""
        self.report({"INFO"}, f"Wrote {output}")

    def done_before(self, context: bpy.types.Context, words: Sequence[object]) -> bool:
        """Finish with an earlier result of the same command, if one may be used."""
        return False

    def failed(self, message: Message) -> None:
        # A worker fails while the artist does something else, and a move of the mouse puts a report away.
        if self.by_hand and (message.mentions or hasattr(self, "_job")):
            name, owner = f"dynatile.{self.short_name}", getattr(self, "_owner", None)
            values = {
                k: v
                for k, v in given_values(self).items()
                if k not in ("ask", "choose_region", "point_to", "pick")
            }
            failure.last[:] = [failure.Failure(name, values, message, owner)]
            show_sidebar(bpy.context)
            redraw()
        super().failed(message)

    def run(self, context: bpy.types.Context) -> Outcome | None:
        outcome = self.start(context)
        if "RUNNING_MODAL" in outcome:
            context.window_manager.modal_handler_add(self)
        return outcome

    def start(self, context: bpy.types.Context) -> Outcome:
        """Start the worker, and wait for it unless `modal` will."""
        words = self.command(context)
        if self.by_hand:
            failure.last.clear()
        if self.done_before(context, words):
            return {"FINISHED"}
        self._job = job.Job(self.bl_label, words, self.output(context), self.reserves_output, self.by_hand)
        if not self.by_hand:
            return self._collect(context)
        self._start_timer(context)
        return {"RUNNING_MODAL"}

    def _start_timer(self, context: bpy.types.Context) -> None:
        self._timer = context.window_manager.event_timer_add(POLL_SECONDS, window=context.window)
        _timers.append(self._timer)
        redraw()

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> Outcome:
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        cancelled = self._job not in job.running
        if not cancelled:
            shown = _shown(self._job)
            ended = self._job.poll()
            if shown != _shown(self._job):
                redraw()
            if not ended or _busy(context):
                return {"PASS_THROUGH"}
        self._stop_timer(context)
        outcome = {"CANCELLED"} if cancelled else self.guarded(self._collect, context)
        redraw()
        return outcome

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this when the window closes or a file loads, and when a dialog is dismissed."""
        if hasattr(self, "_timer") and hasattr(self, "_job"):
            self._stop_timer(context)
            self._job.cancel()

    def _stop_timer(self, context: bpy.types.Context) -> None:
        if self._timer in _timers:
            _timers.remove(self._timer)
            context.window_manager.event_timer_remove(self._timer)

    def _collect(self, context: bpy.types.Context) -> Outcome:
        self.finish(context, self._job.result())
        for warning in self._job.warnings:
            self.report({"WARNING"}, in_panel_words(warning))
        return {"FINISHED"}


def _shown(running: job.Job) -> tuple[object, ...]:
    return running.stage, int(100 * running.share), round(running.seconds_left or 0), running.first_picture


def _busy(context: bpy.types.Context) -> bool:
    """Whether data must not change now: during a render, or a drag such as a move or a brush stroke.

    So too while Cycles draws a preview, as its thread can make Python read-only at any moment.
    """
    dragging = any(other and "BLOCKING" in other.bl_options for other in context.window.modal_operators)
    previewing = context.scene.render.engine == "CYCLES" and bpy.app.is_job_running("RENDER_PREVIEW")
    return dragging or previewing or bpy.app.is_job_running("RENDER")


@properties(
    replace=bpy.props.BoolProperty(
        name="Replace",
        description="Put the texture into the active material, keeping its other nodes and its values",
        options={"HIDDEN", "SKIP_SAVE"},
    ),
    **LOOK,
)
class TextureOperator(CommandOperator):
    """A command that writes a texture. Subclasses define `command` and `texture_name`.

    The texture gets a new folder, and then a new material on the objects that were selected at the start.
    With `replace`, it is swapped into the material that was active.
    """

    reserves_output = True

    def texture_name(self, context: bpy.types.Context) -> str:
        """What to call the folder and the material. A number is added if the name is taken."""
        raise NotImplementedError

    def finished(self, context: bpy.types.Context, owner: Any, texture: Texture) -> None:
        """Called last, with the material or world that now holds the texture."""

    def recipe(self, words: Sequence[object]) -> tuple[Sequence[object], Sequence[Path]] | None:
        """The command's words without their paths, and the files that it reads, if a result may be reused."""
        return None

    def card(self) -> dict[str, Any]:
        """What the library is to know of the texture."""
        return {"name": self._name} | ({} if self.replace else {"preset": self.preset})

    def _aim(self, context: bpy.types.Context) -> None:
        """Settle what will get the texture. A job that is started again keeps its first aim."""
        if hasattr(self, "_name"):
            return
        owner = replaceable_owner(context) if self.replace else None
        if self.preset == "NODE" and not self.replace:
            edited_owner(context)
        self._owner = owner.session_uid if owner else None
        self._objects = [] if self.replace else [item.session_uid for item in wearers(self, context)]
        self._name = self.texture_name(context)

    def output(self, context: bpy.types.Context) -> Path:
        self._aim(context)
        return places.reserve_folder(self._name)

    def done_before(self, context: bpy.types.Context, words: Sequence[object]) -> bool:
        self._aim(context)
        self._recipe = self.recipe(words)
        self._key = self._fingerprint()
        if stored := self._key and shelf.made_with(self._key):
            self.use(context, stored)
        return bool(stored)

    def _fingerprint(self) -> str:
        with suppress(OSError):  # the worker says what is wrong with a file
            return fingerprint(*self._recipe) if self._recipe else ""
        return ""

    def use(self, context: bpy.types.Context, stored: shelf.Stored) -> None:
        """Finish with a texture from the library."""
        self._aim(context)
        texture = self._put_on(context, shelf.brought_here(stored), stored.picture())
        for text in texture.about.get("warnings", []):
            parts = texture.about.get("mentions", {}).get(text)
            self.report({"WARNING"}, in_panel_words(Message.restored(text, parts)))

    def finish(self, context: bpy.types.Context, output: Path) -> None:
        # Footage that changed while it was read gave a result that belongs to neither of its states.
        known = {"key": self._key} if self._key and self._key == self._fingerprint() else {}
        self._put_on(context, output, self._job.thumbnail, **known)

    def _put_on(
        self, context: bpy.types.Context, folder: Path, picture: np.ndarray | None, **known: str
    ) -> Texture:
        from ....core.kinds.store import load_texture
        from ....core.texture.thumbnail import draw_thumbnail

        texture = load_texture(folder)
        picture = draw_thumbnail(texture) if picture is None else picture
        shelf.remember(folder, picture, **self.card(), **known, rejected=False)
        owners = by_uid([*bpy.data.materials, *bpy.data.worlds], [self._owner])
        if owners and (node := group_node(owners[0])):
            # An attempt that gives way to another of the same footage leaves the library, but not the disk.
            old, source = texture_folder(node.node_tree), facts(node.node_tree).get("source")
            if old and old != folder and source and source == texture.about.get("source"):
                shelf.remember(old, None, rejected=True)
            owner = edit_despite_previews(
                owners[0], lambda owner: swap_texture(owner, texture, context.scene, picture)
            )
            self.finished(context, owner, texture)
        else:
            owner = despite_previews(lambda: self._wear(context, texture, picture))
        self.report({"INFO"}, f"{owner.name} is ready. Play the animation to see it move")
        return texture

    def _wear(self, context: bpy.types.Context, texture: Texture, picture: np.ndarray) -> Any:
        owner = wear(self, context, texture, by_uid(bpy.data.objects, self._objects), picture)
        if self.preset != "NODE":
            owner.name = self._name  # without the folder's number
        self.finished(context, owner, texture)
        return owner
