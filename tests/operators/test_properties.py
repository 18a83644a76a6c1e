from dataclasses import dataclass
from pathlib import Path

import pytest
from dynatile.core.base.options import Settings, option
from dynatile.operators.base import properties, read_settings, settings_properties, write_settings


@dataclass(frozen=True)
class Every(Settings):
    count: int | None = option(None, "A count", kind=int, low=1)
    share: float = option(0.1, "A share", low=0.001, high=1)
    box: tuple[int, int] | None = option(None, "A box", kind=int, form="WxH", low=0)
    switch: bool | None = option(None, "A switch", kind=bool)
    plain: bool = option(True, "On")
    layout: str | None = option(None, "A choice", kind=str, choices=("auto", "b"))
    mask: Path | None = option(None, "A file", kind=Path)


@pytest.fixture
def holder(bpy):
    group = properties(**settings_properties(Every))(type("Holder", (bpy.types.PropertyGroup,), {}))
    bpy.utils.register_class(group)
    bpy.types.Scene.every = bpy.props.PointerProperty(type=group)
    yield bpy.context.scene.every
    del bpy.types.Scene.every
    bpy.utils.unregister_class(group)


def test_settings_come_back_as_they_went_in(holder, tmp_path):
    assert read_settings(holder, Every) == Every()
    for wanted in (Every(3, 0.001, (0, 7), False, False, "auto", tmp_path / "m.png"), Every()):
        write_settings(holder, Every, wanted.record(whole_paths=True))
        assert read_settings(holder, Every) == wanted


def test_a_value_alone_counts_until_its_checkbox_is_cleared(holder):
    holder.count = 5
    assert read_settings(holder, Every).count == 5
    holder.use_count = False
    assert read_settings(holder, Every).count is None
