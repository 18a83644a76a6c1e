"""samples.csv, .lp files, Bonn's and UTIA's names, and zips."""

import shutil
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from dynatile.core.base import limits
from dynatile.core.base.errors import DynatileError
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.core.kinds.dbtf.sources.footage import open_samples
from dynatile.core.kinds.dbtf.sources.listing import list_samples
from dynatile.core.media import write_clip, write_image, write_raw
from dynatile.core.media.clip import Clip
from hypothesis import given
from hypothesis import strategies as st
from known_sets import vector

HEADER = "file,light_theta,light_phi,view_theta,view_phi\n"
NAMES = ("a.png", "b 2.png", "é, c.png")
GREY = np.full((8, 8, 3), 100, np.uint8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    for name in NAMES:
        write_image(folder / name, GREY)
    write_image(folder / "large.png", np.tile(GREY, (2, 1, 1)))
    write_clip(Clip.from_array(np.stack([GREY] * 3)), folder / "frames")
    return folder


def listed(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return [(sample.path.name, *sample.angles) for sample in list_samples(path).samples]


def test_a_table_without_views_from_a_european_spreadsheet(folder):
    text = "My set\r\nFile;Light_Phi;Light_Theta\r\nA.PNG;-90;22,5\r\n\r\n.\\b 2.png;;0\r\n"
    assert listed(folder / "x.csv", text, "utf-16") == [("a.png", 22.5, -90, 0, 0), ("b 2.png", 0, 0, 0, 0)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            "gone.png,30,0,0,0\nb 2.png,40,0,0,0\nlost.png,9,0,0,0",
            "line 3: gone.png is not in.*line 5: lost.png",
        ),
        ("b 2.png,10,360,0,77", "line 3: duplicates the light and view of .*line 2"),
        ("b 2.png,91,0,0,0", "line 3: light_theta 91 is out of range"),
        ("b 2.png,30,0,-5,0", "line 3: view_theta -5 is out of range"),
        ("b 2.png,30,400,0,0", "line 3: light_phi 400 is out of range"),
        ("b 2.png,30,0,20,", "line 3, view_phi: the number is missing"),
        ("large.png,30,0,0,0\nb 2.png,40,0,0,0", "line 3: large.png is 8x16, and the other samples are 8x8"),
        ("frames,30,0,0,0\nb 2.png,40,0,0,0", "line 3: frames is a clip among stills"),
        ("x.csv,30,0,0,0", "line 3: .*x.csv"),
    ],
)
def test_faults_are_named_by_row(folder, tmp_path, rows, message):
    (folder / "x.csv").write_text(f"{HEADER}a.png,10,0,0,0\n{rows}\n")
    with pytest.raises(DynatileError, match=message):
        import_set(folder / "x.csv", tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_radians_and_too_many_rows_are_refused(folder):
    with pytest.raises(DynatileError, match="radians"):
        listed(folder / "x.csv", f"{HEADER}a.png,0.78,3.14,0,0\nb 2.png,0.78,1.57,0,0\n")
    with pytest.raises(DynatileError, match="over the limit"):
        listed(folder / "x.lp", "gone.png 0 0 1\n" * (limits.MOST_SAMPLES + 1))


@given(
    st.lists(st.tuples(st.floats(1, 89), st.floats(0, 110), st.floats(0.01, 500)), min_size=3, max_size=3),
    st.sampled_from(
        ["", "C:\\Users\\Jo Bloggs\\RTI 2\\jpeg-exports\\", "/Volumes/my disk/", "jpeg-exports\\"]
    ),
    st.sampled_from([" ", "\t", "   ", ";"]),
    st.sampled_from(["{:.9f}", "{:.8E}", "{:+.9f}"]),
    st.sampled_from(".,"),
    st.sampled_from([("\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16"), ("\r\n", "cp1252")]),
)
def test_an_lp_file_gives_its_directions_however_it_is_typed(folder, lights, prefix, gap, form, point, saved):
    lights = [(theta, phi + 120 * n, length) for n, (theta, phi, length) in enumerate(lights)]
    lines = [
        gap.join([prefix + name, *(form.format(x).replace(".", point) for x in vector(theta, phi) * length)])
        for name, (theta, phi, length) in zip(NAMES, lights, strict=True)
    ]
    found = listed(folder / "x.lp", saved[0].join(["3", *lines, ""]), saved[1])
    assert [row[0] for row in found] == list(NAMES)
    for row, light in zip(found, lights, strict=True):
        assert vector(*row[1:3]) == pytest.approx(vector(*light[:2]), abs=1e-5)


@given(
    st.lists(
        st.sampled_from(
            [
                *NAMES,
                *["0", "1", "-1", ".5", "1e999", "nan", ",", ";", '"', "\\", "..", "#"],
                " ",
                " ",
                "\n",
                "\n",
            ]
        )
    )
)
def test_any_text_gives_valid_samples_or_a_message(folder, words):
    for name, start in (("x.lp", "1\n"), ("x.csv", HEADER)):
        with suppress(DynatileError):
            for _, *angles in listed(folder / name, start + "".join(words)):
                assert 0 <= angles[0] <= 90 and np.isfinite(angles).all()


def test_lp_lights_at_and_below_the_horizon(folder):
    assert listed(folder / "x.lp", "1\na.png 0 2 -0.05\n") == [("a.png", 90, 90, 0, 0)]
    for numbers, cause in (("0 1 -1", "below"), ("0 0 0", "no direction"), ("0 1", "three numbers")):
        with pytest.raises(DynatileError, match=f"line 2: .*{cause}"):
            listed(folder / "x.lp", f"1\na.png {numbers}\n")


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    "name", ["00008 tl{} pl{} tv030 pv060.png", "tl{}_pl{}_tv030_pv060.mov", "tl{}_pl{}_tv030_pv060"]
)
def test_named_stills_videos_and_frame_folders(tmp_path, name, zipped):
    place = tmp_path / "WOOL" / "MANYFILES" / "tv030_pv060"
    place.mkdir(parents=True)
    frames = 1 if name.endswith("png") else 3
    for angles, level in ((("015", "120"), 0), (("045", "300"), 100)):
        write_clip(Clip.from_array(np.stack([GREY + level] * frames)), place / name.format(*angles))
    (place / ("._" + name.format("060", "000"))).write_bytes(b"a resource fork")
    source = shutil.make_archive(tmp_path / "wool", "zip", tmp_path, "WOOL") if zipped else tmp_path / "WOOL"
    texture = import_set(source, tmp_path / "out", DbtfSettings(axes="t"))
    assert texture.appearance.angles.tolist() == [[15, 120, 30, 60], [45, 300, 30, 60]]
    assert texture.frames == frames
    assert texture.appearance.values[:, 0] * 255 == pytest.approx([100, 200], abs=2)


@pytest.mark.parametrize(("xyz", "wanted"), [(None, (1, 0, 0)), (False, (0.675, 0.498, 0.149))])
def test_utia_exr_is_xyz(tmp_path, xyz, wanted):
    red = np.tile(np.float32([0.4124, 0.2126, 0.0193]), (8, 8, 1))
    write_raw(tmp_path / "tl000_pl000_tv000_pv000.exr", red)
    (clip,) = open_samples(list_samples(tmp_path), DbtfSettings(xyz=xyz))
    assert clip.frame(0)[0, 0] == pytest.approx(wanted, abs=0.01)


def test_zips_stay_inside_and_faults_name_the_zip(folder, tmp_path):
    def refusal(members):
        with zipfile.ZipFile(tmp_path / "set.zip", "w") as archive:
            for name, data in members.items():
                archive.writestr(name, data)
        with pytest.raises(DynatileError) as raised:
            import_set(tmp_path / "set.zip", tmp_path / "out")
        assert str(raised.value).startswith(str(tmp_path / "set.zip"))
        return str(raised.value)

    assert "does not stay inside" in refusal({"../tl000_pl000_tv000_pv000.png": b"x"})
    assert "outside the zip" in refusal({"samples.csv": f"{HEADER}{folder / 'a.png'},0,0,0,0"})
    assert "line 2: a.png is not in" in refusal({"inner/samples.csv": f"{HEADER}a.png,0,0,0,0"})
    (tmp_path / "set.zip").write_bytes((tmp_path / "set.zip").read_bytes()[:-30])
    with pytest.raises(DynatileError, match="damaged"):
        import_set(tmp_path / "set.zip", tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["set.zip"]
