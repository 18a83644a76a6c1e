"""Have another Blender bake a plan, and write what it finds as maps. `operators.bake` describes the plan."""

import json
import re
import shutil
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.base.errors import DynatileError
from ..core.base.report import warn
from ..core.files.output import staged_folder
from ..core.jobs.baked_maps import baked_maps, brightest, shows_through
from ..core.media import read_clip, write_raw
from ..core.media.encode import write_video
from .other_blender import errand

# An animation's Emission Strength is set by its first frame, and leaves this much room for the others.
HEADROOM = 1.5
# Windows takes paths of 260 characters, of which Blender's folder for the user's files can use up half.
LONGEST_NAME = 24
CRASHED = "Baking stopped unexpectedly ({}), and nothing was changed. If memory ran out, set a smaller Size."


def bake_plan(path: Path, output: Path) -> None:
    """Write the maps into `output`, and `result.json` beside the plan."""
    plan = json.loads(path.read_text("utf-8"))
    parts: list[dict[str, Any]] = []
    flags = ["--factory-startup", "--enable-autoexec" if plan["scripts"] else "--disable-autoexec"]
    messages = errand("bake", path, plan["blender"], flags, CRASHED)
    with staged_folder(output) as folder, closing(messages):
        for message in messages:
            if "part" in message:
                # Exporters gather files by name, so no two bakes may share one.
                name = re.sub(r"[^\w-]+", "_", message["part"]["name"])[:LONGEST_NAME]
                stem = f"{name}_{plan['token']}{len(parts)}"
                own = {"stem": stem, "number": len(parts), "frames": 0, "clipped": False, "alpha": False}
                parts.append(message["part"] | own)
            elif "frame" in message:
                _write_frame(parts[-1], path.with_name(message["frame"]), folder, plan["form"])
        if not parts:
            raise DynatileError("No face shows a Dynatile material. Assign it to some, and bake again.")
        for part in parts if plan["form"] == "video" else ():
            _encode(part, folder, plan["rate"][0] / plan["rate"][1])
        path.with_name("result.json").write_text(json.dumps(parts), "utf-8")


def _write_frame(part: dict[str, Any], source: Path, folder: Path, form: str) -> None:
    with np.load(source) as stored:
        values = dict(stored)
    source.unlink()
    peak = brightest(values)
    if not part["frames"]:
        part["strength"] = round(max(1.0, peak * (1 if form == "frame" else HEADROOM)), 3)
        part["size"] = values["covered"].shape[::-1]
    elif peak > 1.05 * part["strength"] and not part["clipped"]:
        warn(f"{part['name']}: it glows far brighter than on the first frame, and is clipped there.")
        part["clipped"] = True
    part["frames"] += 1
    # An engine sorts and blends any material that has alpha, so an opaque one is given none.
    part["alpha"] |= shows_through(values)
    if form == "frame" and not part["alpha"]:
        values.pop("clear", None)
    for name, picture in baked_maps(values, part["strength"], apart=form == "video").items():
        stem = f"{part['stem']}_{name}"
        file = f"{stem}.png" if form == "frame" else f"{part['number']}_{name}/{stem}_{part['frames']:04}.png"
        (folder / file).parent.mkdir(exist_ok=True)
        write_raw(folder / file, picture)
        part.setdefault("maps", {}).setdefault(name, file)


def _encode(part: dict[str, Any], folder: Path, fps: float) -> None:
    """Replace each sequence by a video."""
    if "alpha" in part["maps"] and not part["alpha"]:
        shutil.rmtree((folder / part["maps"].pop("alpha")).parent)
    for name, first in part["maps"].items():
        frames = (folder / first).parent
        video = folder / f"{part['stem']}_{name}.mp4"
        write_video(replace(read_clip(frames), fps=fps), video, video.name, f"Encoding {name}")
        shutil.rmtree(frames)
        part["maps"][name] = video.name
