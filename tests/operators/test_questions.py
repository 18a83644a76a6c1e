"""The analysis dialog shows only what applies."""

import pytest
from dynatile.operators.base.footage.questions import OPTIONS, idle_options

OF_MODELS = {"components", "merge", "colour", "pyramid", "speed", "intensity"}
ALWAYS = {"upright", "source_mask"}


@pytest.fixture
def asked(addon):
    """Makes the properties that a dialog would hold."""

    def make(**values):
        held = addon.context.window_manager.operator_properties_last("dynatile.analyze")
        for name in list(held.keys()):
            held.property_unset(name)
        for name, value in ({"filepath": "pond.mp4"} | values).items():
            setattr(held, name, value)
        return held

    return make


@pytest.mark.parametrize(
    ("values", "hidden"),
    [
        ({}, OF_MODELS | ALWAYS),
        ({"axes": "t"}, OF_MODELS | ALWAYS | {"patches", "avoid", "find_region"}),
        ({"use_quad": True, "mask": "m.png"}, OF_MODELS | {"crop", "find_region"}),
        ({"use_quad": True, "use_crop": True}, OF_MODELS | ALWAYS | {"quad", "find_region"}),
        ({"texture_layout": "sequence"}, OF_MODELS | ALWAYS | {"memory"}),
        (
            {"model": "lds"},
            ALWAYS
            | {"merge", "pyramid", "patches", "avoid", "length", "layout", "memory", "channels"}
            | {"keep_background"},
        ),
        ({"model": "marma", "axes": "xyt"}, ALWAYS | {"merge", "keep_background"}),
    ],
)
def test_what_is_hidden(asked, values, hidden):
    assert idle_options(asked(**values)) == hidden <= OPTIONS.keys()


def test_a_single_picture_is_asked_nothing_about_time(asked):
    assert {"length", "trim", "stabilize", "model"} <= idle_options(asked(filepath="moss.jpg"))
    assert idle_options(asked(filepath="moss.jpg")) & {"one_speed", "key_screen"} == {"one_speed"}
    assert "length" not in idle_options(asked(filepath="frame_001.jpg"))


def test_quality_is_memory_by_another_name(asked):
    assert asked().quality == "STANDARD" and asked(memory=900).quality == "HIGH"
    assert asked(quality="DRAFT").memory < asked().memory < asked(quality="HIGH").memory
