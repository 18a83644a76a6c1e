"""PTM files and Relight folders, written here from the layouts in the docs."""

import json
import struct

import cv2
import numpy as np
import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.kinds.dbtf.sources.ptm import read_ptm
from dynatile.core.kinds.dbtf.sources.relightable import read_relight
from dynatile.core.media import read_image, write_image
from known_footage import noise
from known_sets import psnr, vector

HEIGHT, WIDTH, LIGHT = 16, 24, (40, 120)
SCALE, BIAS = np.array([1, 0.5, 0.5, 2, 1, 1.5]), np.array([160, 150, 128, 127, 120, 0])
PLANES = (128 + 12 * noise((18, HEIGHT, WIDTH), (0, 2, 2), 0)).astype(np.uint8)


def polynomial(six):
    x, y, _ = vector(*LIGHT)
    return (np.moveaxis(six, 0, 2) - BIAS) * SCALE @ [x * x, y * y, x * y, x, y, 1]


def wanted(form):
    if form.endswith("LRGB"):
        return polynomial(PLANES[:6])[..., None] * np.dstack(PLANES[6:9]) / 255
    return np.dstack([polynomial(six) for six in np.split(PLANES, 3)])


def ptm_bytes(form, version="1.2"):
    planes = PLANES[: 9 if form.endswith("LRGB") else 18, ::-1]
    lines, count = [[f"PTM_{version}"], [f"PTM_FORMAT_{form}"], [WIDTH], [HEIGHT], SCALE, BIAS], len(planes)
    if form.startswith("JPEG"):
        # The first plane is told by the inverse of the second, and the third has a pixel to mend.
        stored = planes.copy()
        stored[0], stored[2, 0, 5] = planes[0].astype(int) - (255 - planes[1]) + 128, 0
        parts = [
            cv2.imencode(".jpg", plane, [cv2.IMWRITE_JPEG_QUALITY, 100])[1].tobytes() for plane in stored
        ]
        none, rest = [0] * count, count - 3
        lines += [[100], [1, *none[1:]], none, none, [1, 0, *range(2, count)], [1, -1, -1] + [-1] * rest]
        lines += [list(map(len, parts)), [0, 0, 5] + [0] * rest]
        parts[2] += struct.pack(">IB", 5, planes[2, 0, 5])
    else:
        runs = [planes] if version == "1.1" else np.split(planes, range(6, count, 6))
        parts = [np.moveaxis(run, 0, 2).tobytes() for run in runs]
    return "".join(" ".join(map(str, line)) + " \n" for line in lines).encode() + b"".join(parts)


@pytest.mark.parametrize(
    ("form", "version"),
    [("LRGB", "1.1"), *((form, "1.2") for form in ("LRGB", "RGB", "JPEG_LRGB", "JPEG_RGB"))],
)
def test_a_ptm_gives_its_polynomial(tmp_path, form, version):
    (tmp_path / "a.ptm").write_bytes(ptm_bytes(form, version))
    assert np.abs(read_ptm(tmp_path / "a.ptm").lit(*LIGHT) - wanted(form)).max() < 4


@pytest.mark.parametrize("form", ["LRGB", "JPEG_LRGB"])
def test_a_cut_or_a_boastful_ptm_is_refused(tmp_path, form):
    whole = ptm_bytes(form)
    sizes = [whole.replace(b"\n24 ", f"\n{width} ".encode()) for width in (0, -24, 25, 10**9, "nan")]
    for data in [*sizes, *(whole[:length] for length in (0, 8, 40, 90, 200, len(whole) - 1))]:
        (tmp_path / "a.ptm").write_bytes(data)
        with pytest.raises(DynatileError):
            read_ptm(tmp_path / "a.ptm")


def test_the_command_makes_a_set_of_a_ptm(command, tmp_path):
    (tmp_path / "a.ptm").write_bytes(ptm_bytes("RGB"))
    assert command("dbtf", tmp_path / "a.ptm", "-o", tmp_path / "out")[0] == 0
    command("synthesize", tmp_path / "out", "-o", tmp_path / "a.png", "--light", "40,120")
    assert psnr(read_image(tmp_path / "a.png"), wanted("RGB")) > 40


def relight(folder, kind, coefficients):
    """A folder whose planes are each one level, from -1 to 1."""
    for number, coefficient in enumerate(coefficients):
        write_image(folder / f"plane_{number}.png", np.full((4, 6, 3), 128 + 100 * coefficient, np.uint8))
    count = 3 * len(coefficients)
    material = {"scale": [2.55] * count, "bias": [128 / 255] * count}
    (folder / "info.json").write_text(json.dumps({"type": kind, "nplanes": count, "materials": [material]}))
    return folder


def test_a_relight_polynomial_has_its_own_order(tmp_path):
    x, y, _ = vector(*LIGHT)
    found = read_relight(relight(tmp_path, "ptm", [0.6, 0.3, -0.2, -0.5, 0.4, 0.1])).lit(*LIGHT)
    assert (
        np.abs(found / 255 - (0.6 + 0.3 * x - 0.2 * y - 0.5 * x * x + 0.4 * x * y + 0.1 * y * y)).max() < 0.01
    )


def test_harmonics_are_orthonormal_and_face_the_light(tmp_path):
    picture = read_relight(relight(tmp_path, "hsh", [1, 0.3, 0, 0.1, 0, 0, 0, 0, 0]))
    right, up, down, left = (picture.lit(60, phi).mean() for phi in (0, 90, 270, 180))
    assert right > up > down > left
    thetas = np.degrees(np.arccos(np.arange(0.5, 40) / 40))
    terms = np.array([picture.terms(*vector(theta, phi)) for theta in thetas for phi in range(0, 360, 30)])
    assert terms.T @ terms * 2 * np.pi / len(terms) == pytest.approx(np.eye(9), abs=0.01)


def test_a_relight_folder_that_cannot_be_read_says_why(tmp_path):
    with pytest.raises(DynatileError, match="rbf"):
        read_relight(relight(tmp_path, "rbf", [0] * 6))
    (relight(tmp_path, "ptm", [0] * 6) / "plane_3.png").unlink()
    with pytest.raises(DynatileError, match="no plane_3"):
        read_relight(tmp_path)
    (tmp_path / "info.json").write_text("[]")
    with pytest.raises(DynatileError, match="damaged"):
        read_relight(tmp_path)
