import struct
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from dynatile.core.base import limits
from dynatile.core.base.errors import DynatileError
from dynatile.core.image import colour
from dynatile.core.media import read_clip
from media_files import encode, heard, numbered, numbers, yuv_frame

COLOURS = np.array([(32, 160, 64), (200, 40, 30), (20, 60, 220), (255, 255, 255), (0, 0, 0), (128, 128, 128)])
LOSSLESS = {"qp": "0"}
B_FRAMES = {"g": "8", "bf": "2"}


def centres(frames):
    return colour.to_float(frames[:, frames.shape[1] // 2, frames.shape[2] // 2]) * 255


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("matrix", [1, 6, 9])
def test_tagged_colour_is_true(tmp_path, matrix, full, bits):
    frames = [yuv_frame(c / 255, matrix=matrix, full=full, bits=bits) for c in COLOURS]
    path = encode(
        tmp_path / "a.mp4",
        frames,
        form=frames[0].format.name,
        options=LOSSLESS,
        colorspace=matrix,
        color_range=1 + full,
    )
    assert np.abs(centres(heard(path)[1]) - COLOURS).max() < (3.01 if bits == 8 else 0.5)


@pytest.mark.parametrize(("size", "matrix"), [((720, 576), 6), ((1280, 720), 1), ((720, 1280), 1)])
def test_untagged_colour_goes_by_size(tmp_path, size, matrix):
    path = encode(tmp_path / "a.mp4", [yuv_frame(COLOURS[0] / 255, size, matrix)], options=LOSSLESS)
    assert np.abs(centres(heard(path)[1]) - COLOURS[0]).max() < 3.01


def test_dv(tmp_path):
    path = encode(tmp_path / "a.dv", [yuv_frame(c / 255, (720, 576)) for c in COLOURS], "dvvideo")
    assert np.abs(centres(heard(path)[1]) - COLOURS).max() < 3.01


def test_ten_bits_are_kept(tmp_path):
    frames = [yuv_frame([(400 + step) / 876] * 3, bits=10) for step in range(4)]
    levels = heard(encode(tmp_path / "a.mkv", frames, "ffv1", "yuv420p10le"))[1][:, 0, 0, 1]
    assert np.abs(levels - (400 + np.arange(4)) / 876 * 65535).max() <= 1


@pytest.mark.parametrize(("transfer", "signals"), [(16, (0.38, 0.58, 0.75)), (18, (0.38, 0.75, 1.0))])
def test_hdr_grey_card_white_and_highlight(tmp_path, transfer, signals):
    """BT.2408 puts a grey card at 26 nits and white at 203; the third signal is 1000 nits."""
    frames = [yuv_frame([signal] * 3, matrix=9, bits=10) for signal in signals]
    path = encode(
        tmp_path / "a.mp4",
        frames,
        form="yuv420p10le",
        options=LOSSLESS,
        colorspace=9,
        color_primaries=9,
        color_trc=transfer,
    )
    grey, white, highlight = centres(heard(path)[1])
    assert grey == pytest.approx(255 * (1.055 * (26 / 203) ** (1 / 2.4) - 0.055), abs=2)
    assert 215 < white.min() <= white.max() < highlight.min() - 15 < 240


def test_wide_primaries_are_converted(tmp_path):
    bt2087 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
    wide = colour.to_srgb(bt2087 @ colour.to_linear(COLOURS[0] / 255))
    path = encode(
        tmp_path / "a.mp4",
        [yuv_frame(wide, matrix=9, bits=10)],
        form="yuv420p10le",
        options=LOSSLESS,
        colorspace=9,
        color_primaries=9,
    )
    assert np.abs(centres(heard(path)[1]) - COLOURS[0]).max() < 2


@pytest.mark.parametrize(
    ("name", "codec", "form", "options"),
    [
        ("a.mp4", "libx264", "yuv420p", B_FRAMES),
        ("open.mp4", "libx264", "yuv420p", {"x264-params": "open-gop=1:keyint=8:scenecut=0:b-adapt=0"}),
        ("a.MKV", "libx264", "yuv444p", B_FRAMES),
        ("a.avi", "libx264", "yuv420p", B_FRAMES),
        ("a.ts", "libx264", "yuv420p", B_FRAMES),
        ("a.h264", "libx264", "yuv420p", B_FRAMES),
        ("a.flv", "libx264", "yuv420p", B_FRAMES),
        ("a.mov", "libx265", "yuv420p", B_FRAMES),
        ("a.webm", "libvpx-vp9", "yuv420p", {"g": "8", "crf": "10", "b": "0", "cpu-used": "5"}),
        ("av1.mp4", "libsvtav1", "yuv420p", {"g": "8", "preset": "12", "crf": "10"}),
        ("a.mpg", "mpeg2video", "yuv420p", B_FRAMES | {"qmax": "2"}),
        ("b.avi", "mpeg4", "yuv420p", B_FRAMES | {"qmax": "2"}),
        ("c.avi", "mjpeg", "yuvj422p", {"qmax": "2"}),
        ("b.mov", "prores_ks", "yuv422p10le", {}),
        ("c.mov", "qtrle", "rgb24", {"g": "8"}),
        ("a.apng", "apng", "rgb24", {}),
        ("a.webp", "libwebp_anim", "bgra", {"lossless": "1"}),
    ],
)
def test_count_order_and_seeking(tmp_path, name, codec, form, options):
    clip, frames, remarks = heard(encode(tmp_path / name, numbered(30, (64, 64)), codec, form, options))
    assert numbers(frames) == list(range(30))
    assert clip.fps == pytest.approx(25)
    assert not remarks.warnings
    for start in (1, 7, 8, 15, 17, 28):
        assert np.array_equal(list(clip.read(start, start + 2)), frames[start : start + 2])


@pytest.mark.parametrize(
    ("name", "codec", "form"),
    [
        ("a.mov", "prores_ks", "yuva444p10le"),
        ("a.webm", "libvpx-vp9", "yuva420p"),
        ("b.mov", "png", "rgba"),
        ("c.mov", "qtrle", "argb"),
        ("a.apng", "apng", "rgba"),
    ],
)
def test_alpha_is_straight_at_odd_sizes(tmp_path, name, codec, form):
    source = np.full((3, 33, 47, 4), (32, 160, 64, 100), np.uint8)
    clip, frames, _ = heard(encode(tmp_path / name, source, codec, form))
    assert (clip.width, clip.height) == (47, 33)
    assert np.abs(colour.to_float(frames) * 255 - source).max() < 3.01


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_rotation(tmp_path, quarters, mirror):
    source = numbered(2)
    path = encode(
        tmp_path / "a.mov",
        source,
        "png",
        "rgb24",
        setup=lambda _, s: s.set_display_rotation(90 * quarters, hflip=mirror),
    )
    turned = np.rot90(source, quarters, (1, 2))
    assert np.array_equal(heard(path)[1], turned[:, :, ::-1] if mirror else turned)


def test_pixels_are_made_square(tmp_path):
    assert heard(encode(tmp_path / "a.mp4", numbered(2), sample_aspect_ratio=Fraction(3, 2)))[1].shape == (
        2,
        48,
        96,
        3,
    )


def test_interlacing_leaves_no_comb(tmp_path):
    woven = np.zeros((6, 64, 128, 3), np.uint8)
    for field in range(12):
        woven[field // 2, field % 2 :: 2, 8 * field : 8 * field + 24] = 200
    clip, frames, _ = heard(
        encode(tmp_path / "a.mp4", woven, options={"crf": "4", "g": "2", "x264-params": "tff=1"})
    )
    combing = [np.abs(np.diff(f[1:-1].astype(float), axis=1)).mean() for f in (frames, woven)]
    assert combing[0] < 0.1 * combing[1]
    assert np.array_equal(clip.frame(4), frames[4])


def test_variable_rate_keeps_real_time(tmp_path):
    path = encode(tmp_path / "a.mkv", numbered(16), stamps=[*range(0, 400, 40), *range(400, 1001, 120)])
    clip, frames, _ = heard(path)
    assert clip.fps == 25
    assert numbers(frames)[:26] == [*range(10), *np.repeat(range(10, 15), 3), 15]
    assert numbers(clip.read(11, 14)) == [10, 10, 11]
    assert numbers(read_clip(path, fps=10)) == list(range(16))


def test_jitter_keeps_each_frame(tmp_path):
    clip, frames, _ = heard(
        encode(tmp_path / "a.mkv", numbered(12), stamps=[40 * t + 15 * (t % 3 == 1) for t in range(12)])
    )
    assert numbers(frames) == list(range(12))
    assert clip.fps == pytest.approx(25)


@pytest.mark.parametrize("claimed", [0, 3, 500, 2**30])
def test_a_wrong_frame_count_is_ignored(tmp_path, claimed):
    path = encode(tmp_path / "a.avi", numbered(10), "mjpeg", "yuvj420p")
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.index(b"strh") + 40, claimed)
    path.write_bytes(data)
    assert numbers(heard(path)[1]) == list(range(10))


@pytest.mark.parametrize("video", [True, False])
def test_sound_and_cover_art_are_passed_over(tmp_path, video):
    path = tmp_path / "a.mp4"
    with av.open(str(path), "w") as file:
        sound, cover = file.add_stream("aac", 8000), file.add_stream("png", 25, width=128, height=128)
        cover.codec_context.pix_fmt, cover.disposition = "rgb24", av.stream.Disposition.attached_pic.value
        stream = file.add_stream("libx264", 25, width=64, height=48) if video else None
        silence = av.AudioFrame.from_ndarray(np.zeros((2, 16000), np.float32), "fltp", "stereo")
        silence.sample_rate = 8000
        file.mux(sound.encode(silence) + sound.encode())
        file.mux(
            cover.encode(av.VideoFrame.from_ndarray(np.zeros((128, 128, 3), np.uint8), "rgb24"))
            + cover.encode()
        )
        if stream:
            file.mux(
                [p for f in numbered(5) for p in stream.encode(av.VideoFrame.from_ndarray(f, "rgb24"))]
                + stream.encode()
            )
    if video:
        assert numbers(heard(path)[1]) == list(range(5))
    else:
        with pytest.raises(DynatileError, match="no video"):
            read_clip(path)


@pytest.mark.parametrize("count", [1, 2])
def test_tiny_black_clips(tmp_path, count):
    frames = heard(encode(tmp_path / "a.mp4", np.zeros((count, 8, 8, 3), np.uint8)))[1]
    assert frames.shape == (count, 8, 8, 3)
    assert not frames.any()


@pytest.mark.parametrize("share", [0.45, 0.6, 0.83])
@pytest.mark.parametrize(
    ("name", "codec", "form"),
    [
        ("a.mp4", "libx264", "yuv420p"),
        ("a.mkv", "libx264", "yuv420p"),
        ("a.ts", "libx264", "yuv420p"),
        ("a.mpg", "mpeg2video", "yuv420p"),
        ("a.avi", "mjpeg", "yuvj420p"),
        ("a.gif", "gif", "gray"),
        ("a.apng", "apng", "rgb24"),
    ],
)
def test_truncation_is_reported_with_what_was_read(tmp_path, name, codec, form, share):
    source = numbered(40)
    source[:, 24:] = np.random.default_rng(1).integers(0, 256, source[:, 24:].shape)
    path = encode(
        tmp_path / name, source, codec, form, muxer={"movflags": "faststart"} if "mp4" in name else {}
    )
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share) // 2 * 2 + 1])
    clip, frames, remarks = heard(path)
    with av.open(str(path)) as file:
        packets = sum(1 for packet in file.demux() if packet.size)
    assert packets - 8 <= len(clip) <= packets < 40
    assert numbers(frames) == list(range(len(clip)))
    (warning,) = remarks.warnings
    assert "cut short" in warning
    assert f" {len(clip)} " in warning


def test_truncation_before_the_index(tmp_path):
    path = encode(tmp_path / "a.mp4", numbered(20))
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(DynatileError, match=r"cut short.*none of its frames"):
        read_clip(path)


@pytest.mark.parametrize("lost", [5, 11])
def test_a_damaged_frame_repeats_the_one_before(tmp_path, lost):
    path = encode(tmp_path / "a.mov", numbered(12), "png", "rgb24")
    pieces = path.read_bytes().split(b"\x89PNG")
    path.write_bytes(b"\x89PNG".join(pieces[: lost + 1]) + b"????" + b"\x89PNG".join(pieces[lost + 1 :]))
    clip, frames, remarks = heard(path)
    assert numbers(frames) == [t - (t == lost) for t in range(12)]
    assert len(remarks.warnings) == 1
    assert "damaged" in remarks.warnings[0]
    assert abs(numbers([clip.frame(lost)])[0] - lost) == 1


@pytest.mark.parametrize(
    "name", ["a b.mp4", "vodopád 水.MP4", "100%d #1.mp4", "concat:a.mp4", "-i.mp4", "no suffix"]
)
def test_awkward_names(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    encode(tmp_path / "x.mp4", numbered(3)).rename(name)
    assert numbers(read_clip(name)) == [0, 1, 2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear diary\n" * 200, "not a video"),
        (b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nreal.mp4\n#EXT-X-ENDLIST\n", "playlist"),
        (b"ffconcat version 1.0\nfile real.mp4\n", "playlist"),
        (b"YUV4MPEG2 W16000 H16000 F25:1 C420\nFRAME\n", "limit"),
    ],
)
def test_refusals(tmp_path, content, cause):
    encode(tmp_path / "real.mp4", numbered(2))
    (tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(DynatileError, match=rf"a\.mp4: .*{cause}"):
        read_clip(tmp_path / "a.mp4")


def test_urls_and_missing_files_are_refused(tmp_path):
    with pytest.raises(DynatileError, match="URL"):
        read_clip(encode(tmp_path / "a.mp4", numbered(2)).as_uri())
    with pytest.raises(DynatileError, match="no such file"):
        read_clip(tmp_path / "b.mp4")


def test_too_long_a_clip_is_refused(tmp_path):
    path = encode(tmp_path / "a.mkv", numbered(3), "ffv1", stamps=[0, 40, 1000 * limits.MOST_SECONDS + 5000])
    with pytest.raises(DynatileError, match="longer than the limit"):
        read_clip(path)


@pytest.mark.parametrize(
    ("name", "shape", "fps"),
    [
        ("dv_pal_interlaced.mov", (25, 576, 768, 3), 25),
        ("xdcam_1080i.mov", (25, 1062, 1888, 3), 25),
        ("iphone_rotated.mov", (14, 1280, 720, 3), 30),
        ("iphone_hlg_10bit_rotated.mov", (4, 1280, 720, 3), 30),
        ("phone_hdr10.mp4", (28, 1080, 1920, 3), 27.5),
        ("prores_422hq.mov", (25, 240, 320, 3), 25),
        ("qtrle_argb.mov", (25, 240, 320, 4), 25),
        ("screen_vfr.mp4", (262, 1386, 3026, 3), 30),
        ("vp9_alpha.webm", (541, 720, 1280, 4), 60),
    ],
)
def test_real_files(data, name, shape, fps):
    clip = read_clip(data / "formats" / name)
    assert (len(clip), *clip.frame(1).shape) == shape
    assert clip.fps == pytest.approx(fps, abs=0.05)


def test_one_animation_reads_alike_as_gif_and_webp(data):
    (gif, a, _), (webp, b, _) = (heard(data / "formats" / name) for name in ("anim.gif", "anim.webp"))
    assert np.array_equal(a, b)
    assert gif.fps == pytest.approx(webp.fps)


@pytest.mark.parametrize("name", ["sea_waves.avi", "flame_small.mpg", "tiny_fire.avi"])
def test_ordinary_footage_reads_as_in_other_programs(data, name):
    with av.open(str(data / "clips" / name)) as file:
        plain = np.array([frame.to_ndarray(format="rgb24") for frame in file.decode(video=0)])
    assert cv2.norm(read_clip(data / "clips" / name).array().ravel(), plain.ravel(), cv2.NORM_INF) <= 1


@pytest.mark.parametrize("form", ["yuv420p", "yuv444p"])
def test_a_held_video_is_decoded_once_and_within_its_budget(tmp_path, form):
    path = encode(tmp_path / "a.mp4", numbered(20, (64, 64)), "libx264", form)
    whole, part = read_clip(path).held(1e9), read_clip(path)
    part = part.held(4 * part.width * part.height * 3)
    assert numbers(whole) == numbers(part) == numbers(part) == list(range(20))
    path.unlink()
    assert numbers(whole.trim(3, 20)) == list(range(3, 20))
    assert numbers(part.trim(0, 2)) == [0, 1]
    with pytest.raises(DynatileError):
        list(part)


@pytest.mark.parametrize("form", ["yuv420p", "yuv444p"])
def test_a_video_that_is_let_go_of_is_decoded_again(tmp_path, form):
    path = encode(tmp_path / "a.mp4", numbered(20, (64, 64)), "libx264", form)
    clip = read_clip(path).held(1e9)
    assert numbers(clip) == list(range(20))
    clip.trim(2, 9).let_go()
    assert numbers(clip) == list(range(20))
    path.unlink()
    with pytest.raises(DynatileError):
        list(clip)
