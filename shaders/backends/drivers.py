"""Drivers that read the scene. All are simple expressions, which Blender runs with scripts disabled."""

from typing import Any

import bpy


def frames_expression(fps: float, whole: bool = False) -> str:
    """The frames of this rate since scene frame 1, for `drive_by_time`."""
    frames = f"(frame - 1) * {fps!r} * base / rate"
    return f"floor({frames} + 0.5)" if whole else frames


def drive_by_time(owner: Any, path: str, expression: str) -> None:
    """Drive a property by an expression of `frame` and the active scene's `rate` and `base`."""
    _drive(owner.driver_add(path).driver, expression, {"rate": "render.fps", "base": "render.fps_base"})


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


def _drive(driver: bpy.types.Driver, expression: str, paths: dict[str, str]) -> None:
    for name, path in paths.items():
        variable = driver.variables.new()
        variable.name, variable.type = name, "CONTEXT_PROP"
        target = variable.targets[0]
        target.context_property, target.data_path, target.use_fallback_value = "ACTIVE_SCENE", path, True
    driver.expression = expression
    assert driver.is_simple_expression, expression
