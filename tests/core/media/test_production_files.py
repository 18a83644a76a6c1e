"""Alpha, apertures, profiles and formats as cameras and compositors write them."""

import struct
import zlib

import numpy as np
import pillow_heif
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.files.ownership import png_chunk
from dynatile.core.image import colour
from dynatile.core.media import light, read_clip, read_image, write_image
from dynatile.core.media.settings import ReadingSettings
from media_files import encode, heard, tiff_bytes
from PIL import Image

ORANGE, GREEN, GREEN_IN_P3 = (240, 140, 40), (60, 170, 40), (93, 168, 63)


def soft(rgb, multiplied):
    """One colour whose alpha rises from left to right."""
    alpha = np.broadcast_to(np.linspace(-0.2, 1.2, 64).clip(0, 1)[:, None], (32, 64, 1))
    return np.rint(np.dstack([np.multiply(rgb, alpha if multiplied else alpha > 0), 255 * alpha])).astype(
        "u1"
    )


def error(frames, rgb):
    """The greatest error in levels, wherever alpha is not 0."""
    seen = colour.to_float(frames)[frames[..., 3] > 0]
    return np.abs(255 * seen[:, :3] - rgb).max()


@pytest.mark.parametrize(("rgb", "multiplied"), [(ORANGE, True), (ORANGE, False), ((9, 30, 12), False)])
@pytest.mark.parametrize(("codec", "form"), [("prores_ks", "yuva444p10le"), ("qtrle", "argb")])
def test_the_pixels_tell_premultiplied_from_straight(tmp_path, rgb, multiplied, codec, form):
    _, frames, remarks = heard(encode(tmp_path / "a.mov", [soft(rgb, multiplied)] * 2, codec, form))
    assert error(frames, rgb) <= 6
    assert f"read as {'premultiplied' if multiplied else 'straight'}" in remarks.notes[0]
    assert "--source-alpha" in remarks.notes[0]


def test_the_flag_and_then_the_file_come_before_the_pixels(tmp_path):
    stored = soft(ORANGE, True)
    video = encode(tmp_path / "a.mov", [stored] * 2, "qtrle", "argb")
    assert np.array_equal(
        read_clip(video, settings=ReadingSettings(source_alpha="straight")).frame(0), stored
    )
    video.write_bytes(video.read_bytes().replace(b"vmhd\0\0\0\1\0\0", b"vmhd\0\0\0\1\1\0"))
    assert np.array_equal(read_clip(video).frame(0), stored)
    asked = ReadingSettings(source_alpha="premultiplied")
    write_image(tmp_path / "a.png", stored)
    assert np.array_equal(read_clip(tmp_path / "a.png").frame(0), stored)
    assert error(read_clip(tmp_path / "a.png", settings=asked).array(), ORANGE) <= 6
    write_image(tmp_path / "a.exr", soft(ORANGE, False))
    assert error(read_clip(tmp_path / "a.exr", settings=asked).array(), ORANGE) <= 1


def framed():
    """Grey at 8,4,48,40 inside a magenta margin."""
    frame = np.full((48, 64, 3), (255, 0, 255), np.uint8)
    frame[4:44, 8:56] = 128
    return frame


def test_a_clean_aperture_hides_the_margin(tmp_path):
    frame = np.roll(framed(), (-2, 4), (0, 1))
    path = encode(tmp_path / "a.mov", [frame] * 2, "png", "rgb24")
    data = bytearray(path.read_bytes())
    clap = struct.pack(">I4s8i", 40, b"clap", 96, 2, 40, 1, 4, 1, -2, 1)
    entry = data.rindex(b"stsd") + 16
    end = entry - 4 + int.from_bytes(data[entry - 4 : entry])
    for at in (entry, *map(data.rindex, (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd"))):
        data[at - 4 : at] = (int.from_bytes(data[at - 4 : at]) + len(clap)).to_bytes(4)
    path.write_bytes(data[:end] + clap + data[end:])
    _, frames, remarks = heard(path)
    assert frames.shape == (2, 40, 48, 3) and (frames == 128).all() and "48x40" in remarks.notes[0]
    path.write_bytes(data[:end] + clap[:8] + bytes(32) + data[end:])
    assert read_clip(path).width == 64


def test_a_matroska_crop_hides_the_margin(tmp_path):
    path = encode(tmp_path / "a.mkv", [framed()] * 2, "ffv1", "bgr0")
    data = path.read_bytes()
    # The crop takes the place of two elements that say nothing, the first of which ends the picture's own.
    size, spare = b"\xb0\x81\x40\xba\x81\x30", b"\x54\xb2\x81\x04\x55\xee\x81\x00"
    crop = b"\x54\xcc\x81\x08\x54\xbb\x81\x04"
    path.write_bytes(data.replace(b"\xe0\x8a" + size + spare, b"\xe0\x8e" + size + crop))
    assert np.array_equal(read_clip(path).frame(0), framed()[4:, 8:])


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("samples", [2, 4])
def test_a_tiff_channel_that_is_not_alpha_is_left_out(tmp_path, dtype, samples):
    stored = colour.to_depth(np.full((4, 6, samples), (200, 90, 30, 0)[4 - samples :], np.uint8), dtype)
    (tmp_path / "a.tif").write_bytes(tiff_bytes(stored, extra=0))
    assert np.array_equal(heard(tmp_path / "a.tif")[1][0], np.broadcast_to(stored[..., :-1], (4, 6, 3)))


def display_p3():
    """The profile, from its published D50 colorants and the sRGB curve."""

    def fixed(*numbers):
        return struct.pack(f">{len(numbers)}i", *(round(65536 * number) for number in numbers))

    white = fixed(0.9642, 1, 0.8249)
    curve = b"para\0\0\0\0\0\3\0\0" + fixed(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
    points = {
        b"wtpt": white,
        b"rXYZ": fixed(0.5151, 0.2412, -0.0011),
        b"gXYZ": fixed(0.2920, 0.6922, 0.0419),
        b"bXYZ": fixed(0.1571, 0.0666, 0.7841),
    }
    tags = {tag: b"XYZ \0\0\0\0" + xyz for tag, xyz in points.items()}
    tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), curve)
    table, body = struct.pack(">I", len(tags)), b""
    for tag, value in tags.items():
        table += struct.pack(">4sII", tag, 132 + 12 * len(tags) + len(body), len(value))
        body += value
    head = struct.pack(">I4xI12s12x4s28x", 128 + len(table + body), 4 << 24, b"mntrRGB XYZ ", b"acsp") + white
    return head.ljust(128, b"\0") + table + body


def save(path, pixels, **options):
    if path.suffix == ".heic":
        pillow_heif.from_pillow(Image.fromarray(pixels)).save(path, quality=95, **options)
    else:
        Image.fromarray(pixels).save(path, quality=100, **options)
    return path


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "heic", "avif"])
def test_a_profile_is_applied(tmp_path, suffix):
    pixels = np.full((16, 16, 3), GREEN_IN_P3, np.uint8)
    more = {"compression": "jpeg"} if suffix == "tif" else {}
    _, frames, remarks = heard(save(tmp_path / f"a.{suffix}", pixels, icc_profile=display_p3(), **more))
    assert np.abs(frames.astype(int) - GREEN).max() <= 3 and "profile" in remarks.notes[0]


def test_a_deep_picture_keeps_its_depth_through_a_profile(tmp_path):
    ramp = (np.array(GREEN_IN_P3) * np.linspace(200, 330, 1500)[None, :, None]).astype(np.uint16)
    write_image(path := tmp_path / "a.png", ramp)
    data = path.read_bytes()
    path.write_bytes(data[:33] + png_chunk(b"iCCP", b"p\0\0" + zlib.compress(display_p3())) + data[33:])
    found = read_image(path)
    assert np.abs(found.astype(int) - light.to_standard(ramp, 1, light.P3)).max() < 1.5 * 257
    assert len(np.unique(found[..., 1])) > 1000


def test_a_damaged_profile_is_a_warning(tmp_path):
    pixels = np.full((4, 4, 3), GREEN, np.uint8)
    _, frames, remarks = heard(save(tmp_path / "a.png", pixels, icc_profile=b"nonsense"))
    assert np.array_equal(frames[0], pixels) and "profile is damaged" in remarks.warnings[0]


@pytest.mark.parametrize(("suffix", "options"), [("heic", {"tile_size": 64}), ("avif", {})])
def test_a_phone_picture_is_read_whole_and_upright(tmp_path, suffix, options):
    y, x = np.mgrid[:96, :160]
    pixels = np.dstack([x, 2 * y, 255 - x]).astype(np.uint8)
    exif = Image.Exif()
    exif[274] = 6
    path = save(tmp_path / f"a.{suffix}", pixels, exif=exif.tobytes(), **options)
    assert np.abs(heard(path)[1][0].astype(int) - np.rot90(pixels, -1)).mean() < 2
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(DynatileError, match="cut short"):
        heard(path)


def test_relightable_pictures_are_named_with_what_to_give(tmp_path):
    files = {
        "p/coin.ptm": b"PTM_1.2\n",
        "coin.dat": b"#HSH1.2\n",
        "r/info.json": b"{}",
        "r/plane_0.jpg": b"x",
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    kinds = {"p": "PTM", "p/coin.ptm": "PTM", "coin.dat": "RTI", "r": "Relight", "r/plane_0.jpg": "Relight"}
    for name, kind in kinds.items():
        with pytest.raises(DynatileError, match=rf"{kind}.*\.lp file"):
            read_clip(tmp_path / name)
