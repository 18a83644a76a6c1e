"""Analyse the built-in samples, and render a river, a sea, a fire and a sky made of them, with the .blend."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from ... import analyze, register, unregister
from ...assets import MEADOW, SAMPLES, sample_path
from ...core.base.options import Settings, option
from ...core.base.report import note
from ...core.files.output import staged_folder
from ...core.jobs.dbtf import import_set
from ...core.media import write_clip
from ...core.texture.texture import SynthesisSettings
from ...scenes.settings import RenderSettings
from ..blender import need_blender, render_texture
from ..flags import add_flags, read_flags

# Small enough to stay within three minutes on two cores, with the analysis.
SIZE, FRAMES, COAST_SAMPLES = (640, 360), 24, 2
USED = ("sea", "grass", "fire", "clouds")
MEADOW_PICTURE, MEADOW_SAMPLES = SynthesisSettings(size=(512, 288)), 3


@dataclass(frozen=True)
class DemoSettings(Settings):
    sample: str = option(
        "water",
        "The sample that the camera looks at. The meadow is a multi-light set, shown alone on a cylinder",
        choices=("water", "grass", "fire", MEADOW.name),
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


def analysed(folder: Path) -> dict[str, Path]:
    """The texture folders of the samples that the shot is made of."""
    for name in USED:
        analyze(sample_path(name), folder / name, subject=SAMPLES[name], layout="flipbook", trim=(0, 72))
    return {name: (folder / name).absolute() for name in USED}


def _coast(folder: Path, view: str, video: Path, blend: Path) -> None:
    from ...scenes.coast import build_coast
    from ...scenes.render import empty_scene, quiet, render_clip, save_blend

    textures, scene = analysed(folder), empty_scene()
    register()
    try:
        with quiet():
            build_coast(textures, view, SIZE, FRAMES, COAST_SAMPLES)
    finally:
        unregister()
    save_blend(blend)
    write_clip(render_clip(scene), video, stage="Rendering")
