"""Analyse a built-in sample, and write a lit animation of it with its .blend."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from ...assets import MEADOW, SAMPLES, sample_path
from ...core.base.options import Settings, option
from ...core.base.report import note
from ...core.files.output import staged_folder
from ...core.jobs.analysis import analyze_file
from ...core.jobs.dbtf import import_set
from ...core.texture.texture import SynthesisSettings, Texture
from ...scenes.settings import RenderSettings
from ..blender import need_blender, render_texture
from ..flags import add_flags, read_flags

# Small enough to render in about a minute on two cores.
PICTURE = SynthesisSettings(size=(640, 360), frames=40)
MEADOW_PICTURE = SynthesisSettings(size=(512, 288))
SAMPLES_A_PIXEL = 3


@dataclass(frozen=True)
class DemoSettings(Settings):
    sample: str = option(
        SAMPLES[0],
        "The built-in sample to show. The meadow is a multi-light set, shown under a travelling light",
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
    texture: Texture
    with staged_folder(args.output) as folder:
        if name == MEADOW.name:
            texture, picture, shape = import_set(MEADOW, folder / name), MEADOW_PICTURE, "cylinder"
        else:
            texture, picture, shape = analyze_file(sample_path(name), folder / name), PICTURE, "plane"
        how = RenderSettings(shape, samples=SAMPLES_A_PIXEL, blend=folder / f"{name}.blend")
        render_texture(texture, folder / f"{name}.mp4", picture, how)
    note(f"Play {args.output / name}.mp4, or open {args.output / name}.blend. The texture is beside them.")
