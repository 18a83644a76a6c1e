import struct
import zlib
from contextlib import suppress

import av
import cv2
import numpy as np
import OpenEXR
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.files.ownership import png_chunk
from dynatile.core.image import colour
from dynatile.core.media import (
    decode_image,
    headers,
    png,
    read_image,
    read_linear,
    read_raw,
    write_image,
    write_raw,
)
from hypothesis import given
from hypothesis import strategies as st
from media_files import heard, tiff_bytes


def noise(shape, dtype=np.uint8):
    return colour.from_float(np.random.default_rng(0).random(shape, np.float32), dtype)


def encoded(suffix, pixels, *options):
    return cv2.imencode(suffix, pixels, options)[1].tobytes()


def png_bytes(size, kind, rows, *chunks):
    form = png_chunk(b"IHDR", struct.pack(">IIBBBBB", *size, 8, kind, 0, 0, 0))
    return (
        headers.PNG
        + form
        + b"".join(chunks)
        + png_chunk(b"IDAT", zlib.compress(rows))
        + png_chunk(b"IEND", b"")
    )


def save_exr(path, channels, **header):
    OpenEXR.File(header, {name: np.ascontiguousarray(plane) for name, plane in channels.items()}).write(
        str(path)
    )
    return path


def flat(**values):
    return {name: np.full((4, 6), value, np.float32) for name, value in values.items()}


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float16, np.float32])
def test_raw_data_comes_back_exactly(tmp_path, dtype, channels):
    array = noise((9, 7, channels), dtype)
    path = tmp_path / ("水 é%.png" if array.dtype.kind == "u" else "水 é%.exr")
    array = array if array.dtype.kind == "u" else array * 50 - 20
    write_raw(path, array)
    assert read_raw(path).dtype == dtype
    assert np.array_equal(read_raw(path), array)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_png_strips_join_and_do_not_depend_on_threads(tmp_path, monkeypatch, dtype):
    monkeypatch.setattr(png, "STRIP_BYTES", 1000)
    pixels = noise((101, 50, 3), dtype)
    write_image(tmp_path / "a.png", pixels)
    with (tmp_path / "b.png").open("wb") as file:
        png.write_png(file, pixels, threads=False)
    data = (tmp_path / "a.png").read_bytes()
    assert data == (tmp_path / "b.png").read_bytes()
    assert np.array_equal(cv2.imread(str(tmp_path / "a.png"), -1)[..., ::-1], pixels)
    stream = b"".join(part[:-8] for part in data[:-4].replace(b"IEND", b"").split(b"IDAT")[1:])
    assert len(zlib.decompress(stream)) == pixels.nbytes + 101  # which also checks the Adler sum


@pytest.mark.parametrize("suffix", [".png", ".tif", ".bmp", ".ppm", ".webp"])
def test_lossless_formats(suffix):
    pixels = noise((5, 7, 3))
    assert np.array_equal(decode_image(encoded(suffix, pixels[..., ::-1]), "a" + suffix), pixels)


def test_targa_with_alpha():
    pixels = noise((2, 3, 4))
    data = struct.pack("<3B5x4H2B", 0, 0, 2, 0, 0, 3, 2, 32, 8) + pixels[::-1, :, [2, 1, 0, 3]].tobytes()
    assert np.array_equal(decode_image(data, "a.TGA"), pixels)


def test_palette_and_grey_transparency():
    palette = png_bytes((2, 1), 3, b"\0\0\1", png_chunk(b"PLTE", b"\1\2\3\4\5\6"), png_chunk(b"tRNS", b"\7"))
    assert decode_image(palette, "a").tolist() == [[[1, 2, 3, 7], [4, 5, 6, 255]]]
    grey = png_bytes((2, 1), 0, b"\0\5\6", png_chunk(b"tRNS", b"\0\5"))
    assert decode_image(grey, "a").tolist() == [[[5, 5, 5, 0], [6, 6, 6, 255]]]


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("samples", [1, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_tiff_layouts(dtype, samples, planar):
    pixels = noise((6, 8, samples), dtype)
    got = decode_image(tiff_bytes(pixels, planar, 2 if samples == 4 else None), "a")
    assert np.array_equal(got, pixels.repeat(3, 2) if samples == 1 else pixels)


def test_tiff_alpha_and_float():
    premultiplied = tiff_bytes(np.full((2, 2, 4), (10, 20, 40, 51), np.uint8), extra=1)
    assert decode_image(premultiplied, "a")[0, 0].tolist() == [50, 100, 200, 51]
    assert decode_image(tiff_bytes(np.full((2, 2, 2), (9, 51), np.uint8), extra=2), "a")[0, 0].tolist() == [
        9,
        9,
        9,
        51,
    ]
    linear = decode_image(tiff_bytes(np.full((2, 2, 3), (0.214, 1, 4), np.float32)), "a")
    assert linear[0, 0] == pytest.approx([0.5, 1, 1.825], abs=0.002)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(tmp_path, orientation):
    pixels = noise((16, 24, 3))
    exif = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, orientation, 0, 0)
    jpeg = encoded(".jpg", pixels)
    jpeg = jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 8) + b"Exif\0\0" + exif + jpeg[2:]
    assert np.array_equal(decode_image(jpeg, "a"), cv2.imdecode(np.frombuffer(jpeg, np.uint8), 1)[..., ::-1])
    mirrored = pixels[:, ::-1] if orientation in (2, 4, 5, 7) else pixels
    upright = np.rot90(mirrored, {1: 0, 2: 0, 3: 2, 4: 2, 5: 1, 6: 3, 7: 3, 8: 1}[orientation])
    plain = encoded(".png", pixels[..., ::-1])
    for data in (
        plain[:33] + png_chunk(b"eXIf", exif) + plain[33:],
        tiff_bytes(pixels, orientation=orientation),
    ):
        (tmp_path / "a").write_bytes(data)
        assert np.array_equal(heard(tmp_path / "a")[1][0], upright)


def test_exr_keeps_highlights_and_straightens_alpha(tmp_path):
    pixels = read_image(save_exr(tmp_path / "a.exr", flat(R=0.107, G=0.5, B=2, A=0.5)))
    assert pixels[0, 0] == pytest.approx([0.5, 1, 1.825, 0.5], abs=0.002)
    write_image(tmp_path / "b.exr", pixels)
    assert OpenEXR.File(str(tmp_path / "b.exr")).channels()["RGBA"].pixels[0, 0] == pytest.approx(
        [0.107, 0.5, 2, 0.5], abs=0.002
    )


def test_nan_and_infinity_are_mended_with_one_warning(tmp_path):
    channels = flat(R=1, G=1, B=1)
    channels["R"][1, 1], channels["G"][2, 4], channels["B"][0, 0] = np.nan, np.inf, -np.inf
    for index in range(3):
        save_exr(tmp_path / f"{index}.exr", channels)
    _, frames, remarks = heard(tmp_path)
    assert np.allclose(frames, 1, atol=1e-5)
    assert len(remarks.warnings) == 1


def test_exr_layers_prefer_the_beauty_pass(tmp_path):
    passes = {f"View Layer.{name}.{c}": value for name, value in (("AO", 0), ("Combined", 1)) for c in "RGB"}
    assert np.allclose(read_image(save_exr(tmp_path / "a.exr", flat(**passes, Z=9))), 1)
    parts = [OpenEXR.Part({}, flat(Z=9), "depth"), OpenEXR.Part({}, flat(R=1, G=0, B=0), "colour")]
    OpenEXR.File(parts).write(str(tmp_path / "b.exr"))
    assert read_image(tmp_path / "b.exr")[0, 0] == pytest.approx([1, 0, 0])


def test_exr_data_window_is_placed_in_the_display_window(tmp_path):
    def box(*corners):
        return tuple(np.array(corner, np.int32) for corner in corners)

    path = save_exr(
        tmp_path / "a.exr", flat(Y=1), dataWindow=box((-2, 3), (3, 6)), displayWindow=box((0, 0), (7, 5))
    )
    expected = np.zeros((6, 8, 3))
    expected[3:, :4] = 1
    assert np.allclose(heard(path)[1][0], expected)


def test_exr_primaries_are_converted_unless_read_linear(tmp_path):
    acescg = (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, 0.32168, 0.33767)
    path = save_exr(tmp_path / "a.exr", flat(R=0.6131, G=0.0702, B=0.0206), chromaticities=acescg)
    assert read_image(path)[0, 0] == pytest.approx([1, 0, 0], abs=0.005)
    assert read_linear("member", path.read_bytes())[0, 0] == pytest.approx([0.6131, 0.0702, 0.0206])


@pytest.mark.parametrize("name", ["half.exr", "half_tiled.exr", "multilayer.exr", "multipart.exr"])
def test_real_exr_agrees_with_ffmpeg(data, name):
    with av.open(str(data / "formats" / name)) as file:
        frame = next(file.decode(video=0))
    kind = np.float16 if "f16" in frame.format.name else np.float32
    green = np.frombuffer(frame.planes[0], kind).reshape(frame.height, -1)[:, : frame.width]
    assert np.allclose(read_linear(data / "formats" / name)[..., 1], green, atol=1e-3)


def test_real_data_window(data):
    path = data / "formats/window_t02.exr"
    stored = OpenEXR.File(str(path)).channels()["RGB"].pixels
    assert np.array_equal(read_linear(path), np.pad(stored[1:, 1:], ((0, 1), (0, 1), (0, 0))))


def test_real_luminance_and_chroma(data):
    path = data / "formats/luma_chroma.exr"
    pixels = read_linear(path)
    assert np.allclose(
        pixels @ [0.2126, 0.7152, 0.0722], OpenEXR.File(str(path)).channels()["Y"].pixels, atol=0.01
    )
    assert pixels[..., 2].mean() > 1.3 * pixels[..., 1].mean()  # the flowers are blue


@pytest.mark.parametrize("name", ["rgb16.png", "rgba16.png", "rgb16.tif", "grey16_bigendian.tif"])
def test_real_deep_pictures_agree_with_ffmpeg(data, name):
    with av.open(str(data / "formats" / name)) as file:
        expected = np.atleast_3d(next(file.decode(video=0)).to_ndarray())
    assert (read_image(data / "formats" / name) == expected).all()


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".webp", ".bmp", ".exr"])
def test_a_cut_picture_is_refused(tmp_path, suffix):
    write_image(tmp_path / "a.exr", noise((64, 64, 3)))
    data = (tmp_path / "a.exr").read_bytes() if suffix == ".exr" else encoded(suffix, noise((64, 64, 3)))
    with pytest.raises(DynatileError, match=r"^a: the picture"):
        decode_image(data[: len(data) * 2 // 3], "a")


def test_a_huge_picture_is_refused_from_its_header():
    with pytest.raises(DynatileError, match="60000x60000 is over the limit"):
        decode_image(png_bytes((60000, 60000), 2, b""), "a")


@given(st.sampled_from([".png", ".jpg", ".tif", ".webp"]), st.integers(1, 70), st.integers(1, 70), st.data())
def test_headers_give_the_size_and_survive_damage(suffix, width, height, draw):
    data = bytearray(encoded(suffix, noise((height, width, 3))))
    assert headers.parse_header(bytes(data), "a").size == (width, height)
    for at, value in draw.draw(st.lists(st.tuples(st.integers(-150, 150), st.integers(0, 255)), max_size=8)):
        data[at % len(data)] = value
    with suppress(DynatileError):
        header = headers.parse_header(bytes(data[: draw.draw(st.integers(0, len(data)))]), "a")
        assert header is None or min(header.size) > 0


@pytest.mark.parametrize("with_isal", [True, False])
def test_a_png_of_many_strips_reads_back_with_either_packer(tmp_path, monkeypatch, with_isal):
    monkeypatch.setattr(png, "STRIP_BYTES", 500)
    if not with_isal:
        monkeypatch.setattr(png, "isal_zlib", None)
    pixels = np.random.default_rng(0).integers(0, 9, (40, 30, 3), np.uint8)
    with (tmp_path / "a.png").open("wb") as file:
        png.write_png(file, pixels)
    assert np.array_equal(cv2.imread(str(tmp_path / "a.png"))[..., ::-1], pixels)


@pytest.mark.parametrize("axes", ["-Y+X", "-Y-X", "+Y-X", "+Y+X", "+X-Y", "-X-Y", "-X+Y", "+X+Y"])
def test_a_radiance_file_is_upright_whichever_way_its_lines_run(tmp_path, axes):
    upright = np.random.default_rng(0).uniform(0.1, 0.9, (9, 12, 3)).astype(np.float32)
    stored = upright[:: 1 if "-Y" in axes else -1, :: 1 if "+X" in axes else -1]
    stored = stored.swapaxes(0, 1) if axes[1] == "X" else stored
    lines, length = stored.shape[:2]
    data = cv2.imencode(".hdr", stored[..., ::-1].copy())[1].tobytes()
    said = f"{axes[:2]} {lines} {axes[2:]} {length}"
    (tmp_path / "a.hdr").write_bytes(data.replace(f"-Y {lines} +X {length}".encode(), said.encode()))
    assert np.abs(colour.to_float(read_image(tmp_path / "a.hdr")) - colour.to_srgb(upright)).max() < 0.02
    assert headers.parse_header((tmp_path / "a.hdr").read_bytes(), "a").size == (12, 9)
