import cv2
import numpy as np
import pytest
from dynatile.core.media import write_image
from dynatile.operators.base import active_texture


@pytest.fixture
def picture(addon, tmp_path):
    """A noisy 96x64 photograph, with a layer whose lower half is painted."""
    pixels = np.random.default_rng(0).integers(0, 255, (16, 24, 3), np.uint8)
    data = cv2.imencode(".jpg", cv2.resize(pixels, (96, 64)))[1].tobytes()
    # An EXIF block that says to turn it, which Blender ignores.
    exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0"
    (tmp_path / "lake.jpg").write_bytes(data[:2] + b"\xff\xe1\0" + bytes([len(exif) + 2]) + exif + data[2:])
    image = addon.data.images.load(str(tmp_path / "lake.jpg"))
    addon.ops.dynatile.add_layer(image="lake.jpg", motion="ripple")
    image.dynatile_still.frames = 12
    paint = np.ones((64, 96, 4), np.float32)
    paint[32:, :, :3] = 0
    image.dynatile_still.layers[0].mask.pixels.foreach_set(paint.ravel())
    return image


def motion(bpy):
    return active_texture(bpy.context).synthesize().array().std(0).mean(2)


def test_painted_layers_give_a_material_which_is_then_updated_in_place(addon, picture):
    addon.ops.dynatile.animate(image="lake.jpg")
    material, moving = addon.context.object.active_material, motion(addon)
    assert material.name == "lake" and moving.shape == (64, 96)
    assert not moving[:32].any() and moving[40:].mean() > 1
    picture.dynatile_still.wind = 0
    addon.ops.dynatile.animate(image="lake.jpg")
    assert list(addon.data.materials) == [material] and not motion(addon).any()


def test_layers_and_strokes_are_saved_with_the_file(addon, picture, tmp_path):
    picture.dynatile_still.layers[0].horizon = 20
    addon.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    addon.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    layer = addon.data.images["lake.jpg"].dynatile_still.layers[0]
    assert (layer.motion, layer.horizon) == ("ripple", 20)
    assert np.mean(layer.mask.pixels[:][::4]) == 0.5


def test_an_unpainted_layer_is_named_and_can_be_removed(addon, picture):
    addon.ops.dynatile.add_layer(image="lake.jpg", motion="sway")
    with pytest.raises(RuntimeError, match=r"lake.jpg, layer 2 \(Plant\): the mask is empty"):
        addon.ops.dynatile.animate(image="lake.jpg")
    addon.ops.dynatile.remove_layer(image="lake.jpg")
    assert [layer.name for layer in picture.dynatile_still.layers] == ["Water"]


def test_a_layers_file(addon, tmp_path):
    write_image(tmp_path / "a.png", np.zeros((40, 60, 3), np.uint8))
    (tmp_path / "night.toml").write_text('image = "a.png"\nweather = "snow"\nframes = 6')
    addon.ops.dynatile.animate(filepath=str(tmp_path / "night.toml"))
    assert addon.context.object.active_material.name == "night" and motion(addon).any()
