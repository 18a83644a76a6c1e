"""Have another Blender render a collection, and analyse what it renders. `scenes.capture` is its side."""

import json
import tempfile
from collections import deque
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from ..core.base.errors import DynatileError
from ..core.base.message import control
from ..core.base.report import note
from ..core.files.output import check_output, staged_file
from ..core.jobs.dbtf import store_set
from ..core.jobs.saving import texture_job
from ..core.kinds.dbtf.settings import DbtfSettings
from ..core.kinds.dbtf.texture import DbtfTexture
from ..scenes.capture.settings import CaptureSettings
from .other_blender import errand

CRASHED = "The capture stopped unexpectedly ({}). Its renders are kept, so start it again to go on."


class Capture:
    """One collection of a .blend, to be rendered by Blender's `program`, or with none by the bpy module."""

    def __init__(
        self,
        blend: Path,
        collection: str,
        how: CaptureSettings,
        analysis: DbtfSettings,
        program: str,
        scripts: bool,
    ) -> None:
        if not blend.is_file():
            raise DynatileError(f"{blend}: there is no such file. Give a .blend file.")
        if how.frames and how.frames[1] < how.frames[0]:
            raise DynatileError(f"{control('frames')} ends before it starts. Give the first frame first.")
        if how.patch and min(how.patch[2:]) <= 0:
            raise DynatileError(f"{control('patch')} has no area. Give a width and a height above 0.")
        if not (program or find_spec("bpy")):
            raise DynatileError(
                "Capturing needs Blender. Give its program with --blender, or run `pip install bpy`."
            )
        self.blend, self.how, self.analysis, self.program = blend, how, analysis, program
        self._plan = {"blend": str(blend.absolute()), "collection": collection, "scripts": scripts}

    def for_farm(self, output: Path) -> None:
        """Write a .blend in which each frame is one render."""
        with staged_file(output, [self.blend]) as path:
            self._run(self.how, str(path.absolute()))

    def to_texture(self, output: Path) -> DbtfTexture:
        """Render whatever an earlier run has not, and analyse it all."""
        check_output(output, [self.blend])
        renders = (self.how.renders or output.with_name(f"{output.name}_renders")).absolute()
        if output.absolute() in (renders, *renders.parents):
            raise DynatileError(f"{renders}: lies in the texture's folder. Keep the renders elsewhere.")
        try:
            self._run(replace(self.how, renders=renders), "")
        except KeyboardInterrupt:
            note(f"The renders so far are kept in {renders}. Run the same command again to go on.")
            raise
        with texture_job(output) as job:
            job.reads(self.blend)
            texture = store_set(renders, self.analysis, job, self.blend, self.how)
        if not self.how.renders:
            _remove(renders)
        return texture

    def _run(self, how: CaptureSettings, farm: str) -> None:
        plan = self._plan | {"settings": how.record(True), "axes": self.analysis.axes or "xyt", "farm": farm}
        with tempfile.TemporaryDirectory(prefix="dynatile-") as scratch:
            Path(scratch, "plan.json").write_text(json.dumps(plan), "utf-8")
            # With the artist's preferences, Blender renders on the graphics card that they chose.
            deque(errand("capture", Path(scratch, "plan.json"), self.program, [], CRASHED), 0)


def _remove(renders: Path) -> None:
    for file in [*renders.glob("capture_*.exr"), renders / "capture.npz"]:
        file.unlink(missing_ok=True)
    if not any(renders.iterdir()):
        renders.rmdir()
