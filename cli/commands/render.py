"""Render a texture's material in Blender, on a preview scene."""

import argparse
from contextlib import ExitStack

from ...core.errors import DynatileError
from ...core.media import check_clip_output, write_clip
from ...core.output import staged_file
from ...core.store import load_texture
from ...core.texture import SynthesisSettings
from ...scenes.settings import RenderSettings
from ..blender import need_blender
from ..flags import add_flags, add_output, add_texture, read_flags


def arguments(parser: argparse.ArgumentParser) -> None:
    add_texture(parser)
    add_output(parser)
    add_flags(parser, SynthesisSettings, RenderSettings)


def run(args: argparse.Namespace) -> None:
    picture, how = read_flags(args, SynthesisSettings), read_flags(args, RenderSettings)
    texture = load_texture(args.texture)
    check_clip_output(args.output, [args.texture])
    if how.blend and how.blend.suffix.lower() != ".blend":
        raise DynatileError(f"{how.blend}: Blender opens only names that end in .blend. Add that to --blend.")
    need_blender()
    from ...scenes.preview import build_scene
    from ...scenes.render import empty_scene, render_clip, save_blend

    scene = empty_scene()
    build_scene(scene, texture, picture, how)
    with ExitStack() as stack:
        if how.blend:
            save_blend(stack.enter_context(staged_file(how.blend, [args.texture])))
        write_clip(
            render_clip(scene, floats=args.output.suffix.lower() == ".exr"), args.output, [args.texture]
        )
