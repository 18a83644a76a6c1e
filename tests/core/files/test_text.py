import csv
import io
import json
import tomllib
import unicodedata

import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.files.names import find_file
from dynatile.core.files.tables import read_table
from dynatile.core.files.text import parse_number, read_text
from dynatile.core.files.toml import read_toml
from hypothesis import given
from hypothesis import strategies as st

CLEAN = "file,light_theta\ncafé.png,12.5\nb.png,-3\n"


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "a.txt"

    def write(text, encoding="utf-8"):
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return write


def table(path):
    return [
        (row["file"], row.number("light_theta"))
        for row in read_table(path, ["file", "light_theta"], ["note"])
    ]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(typed, encoding, ending):
    assert read_text(typed(CLEAN.replace("\n", ending), encoding)) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nFILE;Light Theta (°)\ncafé.png;12,5\nb.png;\u22123°\n",
        "Fabric, March;;\n;;\n;file;light-theta\n\n;café.png;12,500\n;;\n; b.png ;-3,0",
        'light_theta\textra\tFile\n1.25E+01\tx\t"café.png"\n-3\t\tb.png\t\t\n',
        '# made today\nfile, light_theta\n"café.png", "12,5"\n# a remark\nfile,light_theta\nb.png,-3\n',
    ],
)
def test_tables_as_spreadsheets_save_them(typed, text):
    assert table(typed(text)) == [("café.png", 12.5), ("b.png", -3)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("PK\3\4", "workbook"),
        ("file,theta\na,1\n", "no column light_theta"),
        ("file,light_theta\n", "no rows"),
        ("file,light_theta,File\na,1,b\n", "twice"),
        ("Title\n\nfile,light_theta\na,12,5\n", "line 4: has more cells"),
        ("file,light_theta,\na,12,5,\n", "line 2: has more cells"),
        ('file,light_theta,note\na,1,"oops\nb,2,\n', "line 2.*quote"),
        ("file,light_theta\n\na,nan\n", "line 3, light_theta: 'nan' is not a number"),
        ("file,light_theta\na\n", "missing"),
        ("file;light_theta\na;1,5\nb;1.234\n", "line 3.*thousands"),
        ('file,light_theta\na,"1,234"\n', "thousands"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(typed, text, cause):
    with pytest.raises(DynatileError, match=cause):
        table(typed(text))


@given(
    rows=st.lists(
        st.tuples(st.from_regex(r'[a-zé水][a-z ,;"\\]{0,6}\.png', fullmatch=True), st.floats(-360, 360)),
        min_size=1,
    ),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16"]),
)
def test_any_table_comes_back(typed, rows, delimiter, encoding):
    text = io.StringIO()
    cells = [(name, repr(value).replace(".", "," if delimiter == ";" else ".")) for name, value in rows]
    csv.writer(text, delimiter=delimiter).writerows([("A title",), (), ("File", "LIGHT THETA"), *cells])
    assert table(typed(text.getvalue(), encoding)) == rows


@given(data=st.binary(max_size=60) | st.text("ab=,;\"'\\[]\n1.", max_size=40))
def test_any_bytes_give_a_result_or_a_message(typed, data):
    for read in (table, read_toml):
        try:
            assert isinstance(read(typed(data)), list | dict)
        except DynatileError as error:
            assert "a.txt" in str(error)


@pytest.mark.parametrize("text", ["1_000", "1e999", "1,2,3", "1.234,5", "12 cm", "inf"])
def test_what_is_not_a_number(text):
    with pytest.raises(DynatileError, match="not a number"):
        parse_number(text, "here")


def test_toml_as_people_type_it(typed):
    text = r"""
Image = "C:\Users\new\tree.png"  # it's "here"
folder = "masks\"
[[LAYER]]
Mask = "masks\\river.png"
other = "masks\new.png"
name = CURLY
speed = 0,5
at = [1,5]
on = True
""".replace("CURLY", "\u201criver\u201d")
    assert read_toml(typed(text, "utf-16")) == {
        "image": r"C:\Users\new\tree.png",
        "folder": "masks\\",
        "layer": [
            {
                "mask": r"masks\river.png",
                "other": r"masks\new.png",
                "name": "river",
                "speed": 0.5,
                "at": [1, 5],
                "on": True,
            }
        ],
    }


@given(values=st.lists(st.text("a\"'\\#=,1 \u201c\u201dé", max_size=9), max_size=3))
def test_correctly_escaped_toml_is_unchanged(typed, values):
    text = "".join(f"k{i} = {json.dumps(value, ensure_ascii=False)}\n" for i, value in enumerate(values))
    text += f"all = {json.dumps(values, ensure_ascii=False)}"
    assert read_toml(typed(text)) == tomllib.loads(text)


def test_a_folder_may_end_in_a_backslash_anywhere(typed):
    text = r"""
x = ["C:\dir\", "y"]
y = ["a", "D:\new\", "E:\"]  # "two"
z = { at = "C:\dir\", n = 1 }
said = ["a \", b", "c"]
"""
    assert read_toml(typed(text)) == {
        "x": ["C:\\dir\\", "y"],
        "y": ["a", "D:\\new\\", "E:\\"],
        "z": {"at": "C:\\dir\\", "n": 1},
        "said": ['a ", b', "c"],
    }


@pytest.mark.parametrize(("text", "cause"), [("a = 1\nb = two", "line 2"), ("a = 1\nA = 2", "twice")])
def test_bad_toml(typed, text, cause):
    with pytest.raises(DynatileError, match=cause):
        read_toml(typed(text))


@pytest.mark.parametrize(
    "name", ["jpeg/a.jpg", ".\\JPEG\\A.JPG", '"C:\\Scans\\jpeg\\a.jpg"', "/Users/me/jpeg/a.jpg"]
)
def test_typed_names_find_their_file(tmp_path, name):
    (tmp_path / "jpeg").mkdir()
    for path in ("a.jpg", "jpeg/a.jpg"):
        (tmp_path / path).touch()
    assert find_file(tmp_path, name).samefile(tmp_path / "jpeg/a.jpg")
    with pytest.raises(DynatileError, match=r"^line 3: b\.jpg is not in"):
        find_file(tmp_path, "b.jpg", "line 3")


@pytest.mark.parametrize(
    ("name", "page"),
    [("řeka.png", "cp1250"), ("река.png", "cp1251"), ("表.png", "cp932"), ("é.png", "mac_roman")],
)
def test_the_files_on_disk_settle_the_code_page(tmp_path, typed, name, page):
    path = tmp_path / unicodedata.normalize("NFD", name)
    path.touch()
    assert find_file(tmp_path, read_text(typed(name, page))).samefile(path)
