"""Fixtures for tests that use the add-on. The conftest of each such folder imports them."""

import dynatile
import numpy as np
import pytest
from dynatile.assets import sample_path
from dynatile.core.jobs.analysis import analyze_file
from dynatile.core.kinds.tiled.settings import TiledSettings
from dynatile.core.media import read_clip, read_raw, write_clip
from dynatile.core.prepare import PrepareSettings, prepare


@pytest.fixture
def addon(bpy, tmp_path, monkeypatch):
    """Blender with the add-on enabled, a user folder of its own, and a selected plane."""
    from dynatile.shaders.compat import no_anisotropic_filter

    (tmp_path / "user").mkdir()
    monkeypatch.setenv("BLENDER_USER_DATAFILES", str(tmp_path / "user"))
    no_anisotropic_filter(bpy.context.scene)  # minutes faster on software GL
    dynatile.register()
    bpy.ops.mesh.primitive_plane_add()
    yield bpy
    dynatile.unregister()


@pytest.fixture(scope="session")
def small_clip(tmp_path_factory):
    """24 frames of the water sample at 72x54."""
    path = tmp_path_factory.mktemp("footage") / "pond.mov"
    write_clip(
        prepare(
            read_clip(sample_path("water")), PrepareSettings(crop=(0, 0, 288, 216), scale=0.25, trim=(0, 24))
        ),
        path,
    )
    return path


@pytest.fixture(scope="session")
def small_texture(small_clip, tmp_path_factory):
    """The texture folder of `small_clip`."""
    folder = tmp_path_factory.mktemp("textures") / "pond"
    return analyze_file(small_clip, folder, TiledSettings(patches=3, axes="xyt")).folder


def top_view(bpy, size=48, engine="CYCLES", width=2.0):
    """Look straight down on the origin, with a slanting sun."""
    scene = bpy.context.scene
    for name, data in [
        ("Camera", bpy.data.cameras.new("Camera")),
        ("Sun", bpy.data.lights.new("Sun", "SUN")),
    ]:
        scene.collection.objects.link(bpy.data.objects.new(name, data))
    scene.camera, sun = bpy.data.objects["Camera"], bpy.data.objects["Sun"]
    scene.camera.location.z, scene.camera.data.type, scene.camera.data.ortho_scale = 5, "ORTHO", width
    sun.rotation_euler.x, sun.data.energy, sun.data.angle = 0.8, 4, 0
    scene.render.engine = engine
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.render.dither_intensity, scene.view_settings.view_transform = 0, "Standard"
    scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.filter_width = 2, False, 0.01
    scene.eevee.taa_render_samples = 1
    return scene


def rendered(bpy, folder, frame=1):
    """One frame as [row, column, RGBA], from 0 to 255."""
    scene = bpy.context.scene
    scene.frame_set(frame)
    scene.render.filepath = str(folder / "render.png")
    bpy.ops.render.render(write_still=True)
    return read_raw(folder / "render.png").astype(np.float32)
