"""Rendering for the commands that need Blender. The others work without it."""

from importlib import import_module
from pathlib import Path

from ..core.base.errors import DynatileError
from ..core.base.limits import check_size
from ..core.files.output import check_output, staged_file, staged_folder
from ..core.media import check_clip_output, write_clip
from ..core.texture.texture import SynthesisSettings, Texture
from ..scenes.settings import RenderSettings

# Blender renders nothing smaller.
SMALLEST_SIDE = 4


def need_blender() -> None:
    """Import bpy, or say how to get it."""
    try:
        import_module("bpy")
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError)
        way_out = (
            "Run `pip install bpy` under Python 3.11 or 3.13" if absent else "Install that system library"
        )
        raise DynatileError(f"Rendering needs Blender, which did not load ({error}). {way_out}.") from error


def render_texture(texture: Texture, output: Path, picture: SynthesisSettings, how: RenderSettings) -> None:
    """Render a preview scene to `output`, and save it if `how` names a .blend. Both appear, or neither."""
    picture = texture.completed(picture)
    inputs = [texture.folder] if texture.folder else []
    size = texture.picture_size(picture)
    check_size("--size", *size)
    check_clip_output(output, inputs, size if how.flat or picture.size else None)
    if min(size) < SMALLEST_SIDE and (how.flat or picture.size):
        raise DynatileError(
            f"Blender cannot render {size[0]}x{size[1]} pixels. Give a --size of 4x4 or more."
        )
    among_frames = how.blend is not None and how.blend.resolve().parent == output.resolve()
    if how.blend and how.blend.suffix.lower() != ".blend":
        raise DynatileError(f"{how.blend}: Blender opens only names that end in .blend. Add that to --blend.")
    if how.blend and not among_frames:
        check_output(how.blend, inputs)
    need_blender()
    from ..scenes.preview import build_scene
    from ..scenes.render import empty_scene, render_clip, save_blend

    scene = empty_scene()
    build_scene(scene, texture, picture, how)
    floats = output.suffix.lower() == ".exr"
    if not how.blend:
        write_clip(render_clip(scene, floats), output, inputs, stage="Rendering")
    elif among_frames:
        with staged_folder(output, inputs) as folder:
            write_clip(render_clip(scene, floats), folder, exr=floats, stage="Rendering")
            scene.frame_set(scene.frame_start)
            save_blend(folder / how.blend.name)
    else:
        with staged_file(how.blend, inputs) as blend:
            save_blend(blend)
            write_clip(render_clip(scene, floats), output, inputs, stage="Rendering")
