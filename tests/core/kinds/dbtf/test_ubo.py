"""Bonn's .btf files, written here from the layout in the docs."""

import struct

import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.image.colour import to_srgb
from dynatile.core.kinds.dbtf.sources.ubo import read_btf
from dynatile.core.media import read_image
from known_sets import RINGS, eight_bits, psnr, vector

WIDTH, HEIGHT, DIRECTIONS = 10, 6, RINGS[::3]
TO_YUV = np.array([[0.299, 0.587, 0.114], [-0.14713, -0.28886, 0.436], [0.615, -0.51499, -0.10001]])


def reflectance():
    """[view, light, row, column, RGB], per steradian."""
    random, count = np.random.default_rng(0), len(DIRECTIONS)
    return random.uniform(0.05, 0.25, (HEIGHT, WIDTH, 3)) * random.uniform(0.4, 1, (count, count, 1, 1, 3))


def factors(matrix, size):
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    parts = (singular, left, right.T * singular)
    return struct.pack("<BIII", size, len(singular), *matrix.shape) + b"".join(
        part.astype(f"<f{size}").tobytes() for part in parts
    )


def btf_bytes(form="DFMF", size=4, version=4):
    values, angles = reflectance().reshape(-1, WIDTH * HEIGHT, 3), np.radians(DIRECTIONS).astype("<f4")
    later = [struct.pack("<I", 0), struct.pack("<I4s", 4, b"<a/>"), struct.pack("<I", 3) + b"\1\0\0\0Y" * 3]
    header = bytes(256) + b"".join(later[: version - 1])
    common = struct.pack("<II", len(header) + 8, version) + header + struct.pack("<I", len(angles))
    common += b"".join(view.tobytes() + struct.pack("<I", len(angles)) + angles.tobytes() for view in angles)
    common += struct.pack("<II", WIDTH, HEIGHT)
    if form.startswith("FMF"):
        matrix = values.transpose(0, 2, 1).reshape(-1, WIDTH * HEIGHT)
        matrix = matrix if form == "FMF" else values.reshape(len(values), -1).T
        return b"!FMF06FC" + common + struct.pack("<I", 60) + factors(matrix, size)
    y, u, v = np.moveaxis(values @ TO_YUV.T, 2, 0)
    planes = b"".join(factors(plane, size) for plane in (np.log(y + 1e-5), u / (y + 1e-5), v / (y + 1e-5)))
    return b"!DFMF08FCR" + common + struct.pack("<I36xIi48x", 1, 36, 11) + planes


@pytest.mark.parametrize(
    ("form", "size", "version"), [("DFMF", 2, 4), ("DFMF", 8, 1), ("FMF", 4, 3), ("FMF by pixels", 4, 4)]
)
def test_values_and_directions_come_back(tmp_path, form, size, version):
    (tmp_path / "a.btf").write_bytes(btf_bytes(form, size, version))
    btf = read_btf(tmp_path / "a.btf")
    assert btf.values(slice(None)).ravel() == pytest.approx(reflectance().ravel(), abs=1e-3)
    assert btf.angles[8] == pytest.approx([*DIRECTIONS[2], *DIRECTIONS[1]], abs=1e-3)


def test_the_command_shows_reflectance_under_a_sun(command, tmp_path):
    (tmp_path / "a.btf").write_bytes(btf_bytes())
    assert command("dbtf", tmp_path / "a.btf", "-o", tmp_path / "out", "--axes", "t")[0] == 0
    light, view = ("{},{}".format(*DIRECTIONS[n]) for n in (4, 1))
    command("synthesize", tmp_path / "out", "-o", tmp_path / "a.png", "--light", light, "--view", view)
    wanted = eight_bits(to_srgb(np.pi * reflectance()[1, 4] * vector(*DIRECTIONS[4])[2]))
    assert psnr(read_image(tmp_path / "a.png"), wanted) > 40


def test_a_cut_file_and_every_huge_field_are_refused_or_harmless(tmp_path):
    whole, path = btf_bytes(size=2), tmp_path / "a.btf"
    for length in (0, 5, 200, 400, 700, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(DynatileError, match=r"damaged|not a Bonn"):
            read_btf(path)
    sides, refused = whole.index(struct.pack("<II", WIDTH, HEIGHT)), set()
    for place in [*range(10, 330, 2), *range(sides, sides + 130)]:
        path.write_bytes(whole[:place] + b"\xff\xff\xff\x7f" + whole[place + 4 :])
        try:
            assert read_btf(path).size == (WIDTH, HEIGHT)
        except DynatileError:
            refused.add(place)
    assert {10, sides, sides + 4, sides + 8} <= refused
