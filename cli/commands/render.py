"""Render a texture's material in Blender, on a preview scene."""

import argparse

from ...core.kinds.store import load_texture
from ...core.texture.texture import SynthesisSettings
from ...scenes.settings import RenderSettings
from ..blender import render_texture
from ..flags import add_flags, add_output, add_texture, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    add_texture(parser)
    add_output(parser)
    add_flags(parser, SynthesisSettings, RenderSettings)


def run(args: argparse.Namespace) -> None:
    picture, how = read_flags(args, SynthesisSettings), read_flags(args, RenderSettings)
    render_texture(load_texture(args.texture), args.output, picture, how)
