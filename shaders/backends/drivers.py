"""Drivers that read the scene. All are simple expressions, which Blender runs with scripts disabled."""

from typing import Any

import bpy
import numpy as np

Source = tuple[Any, str]
"""A datablock and a data path in it, or an object and a part of its world transform, such as LOC_X."""
_RATE = {"rate": "render.fps", "base": "render.fps_base"}


def frames_expression(fps: float, whole: bool = False) -> str:
    """The frames of this rate since scene frame 1, for `drive_by_time`."""
    frames = f"(frame - 1) * {fps!r} * base / rate"
    return f"floor({frames} + 0.5)" if whole else frames


def drive_by_time(owner: Any, path: str, expression: str) -> None:
    """Drive a property by an expression of `frame` and the active scene's `rate` and `base`."""
    _drive(owner.driver_add(path).driver, expression, _RATE)


def drive(socket: bpy.types.NodeSocket, expression: str, **paths: str) -> None:
    """Drive a socket by properties of whichever scene shows it. One that is missing counts as 0."""
    socket.default_value = 0
    _drive(socket.driver_add("default_value").driver, expression, paths)


def play_files(user: bpy.types.ImageUser, files: int, fps: float) -> None:
    """Have an image node go round a sequence at its own rate."""
    # A cyclic run of one frame is always file 1, and the offset is added after that wrap.
    user.frame_duration, user.frame_start, user.use_cyclic, user.use_auto_refresh = 1, 1, True, True
    frames = frames_expression(fps, whole=True)
    drive_by_time(user, "frame_offset", f"fmod(fmod({frames}, {files}) + {files}, {files})")


def drive_by(
    owner: Any, path: str, expression: str, index: int = -1, /, **sources: Source
) -> bpy.types.FCurve:
    """Drive a property by an expression of these sources, and of the time as in `drive_by_time`."""
    curve = owner.driver_add(path, index)
    for name, (block, source) in sources.items():
        variable = curve.driver.variables.new()
        variable.name, variable.type = name, "TRANSFORMS" if source.isupper() else "SINGLE_PROP"
        target = variable.targets[0]
        if source.isupper():
            target.id, target.transform_type = block, source
        else:
            target.id_type, target.id, target.data_path = block.id_type, block, source
    _drive(curve.driver, expression, _RATE if "frame" in expression else {})
    return curve


def through_table(curve: bpy.types.FCurve, values: np.ndarray) -> None:
    """Make a driver give the entry of a table at its expression's value, from 0 to the table's length."""
    for modifier in curve.modifiers[:]:
        curve.modifiers.remove(modifier)
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(values) + 1)
    points = np.column_stack([np.arange(len(values) + 1), np.append(values, values[0])])
    curve.keyframe_points.foreach_set("co", points.astype(np.float32).ravel())
    curve.update()
    curve.convert_to_samples(0, len(values) + 1)  # a quarter of the size of keyframes, and joined by lines


def _drive(driver: bpy.types.Driver, expression: str, paths: dict[str, str]) -> None:
    for name, path in paths.items():
        variable = driver.variables.new()
        variable.name, variable.type = name, "CONTEXT_PROP"
        target = variable.targets[0]
        target.context_property, target.data_path, target.use_fallback_value = "ACTIVE_SCENE", path, True
    driver.expression = expression
    assert driver.is_simple_expression, expression
