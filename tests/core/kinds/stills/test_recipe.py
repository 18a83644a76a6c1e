import pytest
from dynatile.core.base.errors import DynatileError
from dynatile.core.kinds.stills.recipe import read_recipe
from dynatile.core.kinds.stills.settings import LayerSettings, StillSettings
from hypothesis import given
from hypothesis import strategies as st
from known_stills import TREE, WATER, harbour, write_layers

FIRST = 'image = "picture.png"\n[[layer]]\nmask = "ripple0.png"\nmotion = "ripple"\n[[layer]]\n'


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    masks = (WATER, "ripple"), (TREE, "sway"), (TREE & False, "empty")
    return write_layers(tmp_path_factory.mktemp("layers"), harbour(), *masks)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('motion = "sway"', "has no mask"),
        ('mask = "gone.png"\nmotion = "sway"', "gone.png is not in"),
        ('mask = "layers.toml"\nmotion = "sway"', "layers.toml"),
        ('mask = "empty2.png"\nmotion = "sway"', "the mask is empty"),
        ('mask = "sway1.png"\nmotion = "wobble"', "wobble cannot be used: give one of sway, ripple"),
        ('mask = "sway1.png"', "has no motion"),
        ('mask = "sway1.png"\nmotion = "sway"\nwind = 3', "Move it above"),
        ('mask = "sway1.png"\nmotion = "sway"\nroot = [1, 2]\ntip = [1, 2]', "same place"),
        ('mask = "sway1.png"\nmotion = "ripple"\nhorizon = 110', "horizon is below"),
        ('mask = "sway1.png"\nmotion = "texture"', "has no source"),
        ('mask = "sway1.png"\nmotion = "texture"\nsource = "picture.png"', "not a texture"),
    ],
)
def test_a_fault_is_named_by_layer(path, command, tmp_path, lines, cause):
    path.write_text(FIRST + lines)
    status, _, said = command("animate", path, "-o", tmp_path / "out", "--cache", tmp_path / "cache")
    assert status == 2 and "layer 2" in said and cause in said and not (tmp_path / "out").exists()


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([str.lower, str.upper, str.title]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.sampled_from(".,"),
    st.integers(0, 300),
)
def test_any_way_of_typing_gives_the_same_recipe(path, encoding, case, newline, mark, tenths):
    lines = ['image = ".\\picture.png"', f"wind = {tenths // 10}{mark}{tenths % 10}", "[[layer]] # forêt"]
    lines += ['mask = "sway1.png"', 'motion = " sway"', "root = [3, 4.5]"]
    path.write_bytes(case(newline.join(lines)).encode(encoding))
    recipe = read_recipe(path)
    assert recipe.settings == StillSettings(wind=tenths / 10)
    assert recipe.layers[0].settings == LayerSettings("sway", root=(3, 4.5))
    assert [file.name for file in recipe.inputs] == ["picture.png", "sway1.png"]


VALUES = [
    "1",
    "-1",
    "0.5",
    "nan",
    "inf",
    "true",
    '""',
    '"x"',
    "[]",
    "[1, 2]",
    "[[1], 2]",
    "{a = 1}",
    "1979-05-27",
]


@given(st.sampled_from([*StillSettings.options(), *LayerSettings.options(), "layer", "name"]), st.booleans())
def test_any_value_is_read_or_refused_plainly(path, key, on_top):
    for value in VALUES:
        line = f"{key} = {value}\n"
        path.write_text(line * on_top + FIRST.removesuffix("[[layer]]\n") + line * (not on_top))
        try:
            assert len(read_recipe(path).layers) == 1
        except DynatileError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error)
