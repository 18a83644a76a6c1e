"""Analyse the built-in samples, and write an animation of a coast made of them, with its .blend."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from ...assets import MEADOW, SAMPLES, sample_path
from ...core.base.options import Settings, option
from ...core.base.report import note
from ...core.files.output import staged_folder
from ...core.jobs.analysis import analyze_file
from ...core.jobs.dbtf import import_set
from ...core.media import write_clip
from ...core.texture.texture import SynthesisSettings
from ...scenes.settings import RenderSettings
from ..blender import need_blender, render_texture
from ..flags import add_flags, read_flags

# Small enough to stay within two minutes on two cores, with the analysis.
SIZE, FRAMES, COAST_SAMPLES = (640, 360), 30, 2
MEADOW_PICTURE, MEADOW_SAMPLES = SynthesisSettings(size=(512, 288)), 3


@dataclass(frozen=True)
class DemoSettings(Settings):
    sample: str = option(
        SAMPLES[0],
        "The sample that the camera looks at. The meadow is a multi-light set, shown alone on a cylinder",
        choices=(*SAMPLES, MEADOW.name),
    )


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("dynatile-demo"), metavar="DIR", help="The folder to write"
    )
    add_flags(parser, DemoSettings)


def run(args: argparse.Namespace) -> None:
    name = read_flags(args, DemoSettings).sample
    need_blender()
    with staged_folder(args.output) as folder:
        video, blend = folder / f"{name}.mp4", folder / f"{name}.blend"
        if name == MEADOW.name:
            how = RenderSettings("cylinder", samples=MEADOW_SAMPLES, blend=blend)
            render_texture(import_set(MEADOW, folder / name), video, MEADOW_PICTURE, how)
        else:
            _coast(folder, name, video, blend)
    note(f"Play {args.output / name}.mp4, or open {args.output / name}.blend. The textures are beside them.")


def _coast(folder: Path, view: str, video: Path, blend: Path) -> None:
    from ...scenes.coast import build_coast
    from ...scenes.render import empty_scene, render_clip, save_blend

    textures = {name: analyze_file(sample_path(name), folder / name) for name in SAMPLES}
    scene = empty_scene()
    build_coast(scene, textures, view, SIZE, FRAMES, COAST_SAMPLES)
    save_blend(blend)
    write_clip(render_clip(scene), video, stage="Rendering")
