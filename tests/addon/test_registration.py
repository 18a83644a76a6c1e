import re
import shutil
import subprocess
import sys
from pathlib import Path

import dynatile
from dynatile.operators.base.scene import places
from dynatile.operators.base.scene.writable import despite_previews


def ours(bpy):
    handlers = [h for name in dir(bpy.app.handlers) if isinstance(h := getattr(bpy.app.handlers, name), list)]
    hooks = [*bpy.types.NODE_MT_add._dyn_ui_initialize(), *(f for functions in handlers for f in functions)]
    classes = [name for name in dir(bpy.types) if name.startswith("DYNATILE_")]
    return classes + [hook for hook in hooks if hook.__module__.startswith("dynatile")]


def operators(bpy):
    return {name: getattr(bpy.ops.dynatile, name).get_rna_type() for name in dir(bpy.ops.dynatile)}


def test_disabling_leaves_nothing_and_enabling_brings_it_back(addon):
    before = ours(addon)
    assert {"DYNATILE_PT_material", "DYNATILE_OT_analyze", "DYNATILE_FH_footage"} < set(before)
    dynatile.unregister()
    assert not ours(addon)
    dynatile.register()
    assert set(ours(addon)) == set(before)


def test_every_control_has_a_tooltip(addon):
    for name, operator in operators(addon).items():
        assert len(operator.description) > 10 and "undocumented" not in operator.description, name
        for prop in operator.properties:
            assert prop.description or prop.is_hidden, (name, prop.identifier)
            for item in getattr(prop, "enum_items", []):
                assert item.description, (name, prop.identifier, item.identifier)
            commands_words = r"\b(xyt|xt|yt|toroid|lds|marma|csh|opengl)\b|--|analysis does so"
            assert not re.search(commands_words, prop.description), (name, prop.identifier)


def test_a_handler_can_write_when_blender_is_left_read_only(addon, small_texture, tmp_path):
    """A poll is as read-only as the state in which a preview by Cycles can leave a whole session."""
    addon.ops.dynatile.load(filepath=str(shutil.copytree(small_texture, places.user_folder() / "pond")))
    refused = []

    class TEST_OT_save(addon.types.Operator):
        bl_idname, bl_label = "test.save", "Save"

        @classmethod
        def poll(cls, context):
            try:
                context.object.location.x = 1
            except AttributeError:
                refused.append(True)
            for handler in addon.app.handlers.save_pre:
                handler(str(tmp_path / "shot.blend"))
            return True

    addon.utils.register_class(TEST_OT_save)
    addon.ops.test.save.poll()
    addon.utils.unregister_class(TEST_OT_save)
    assert refused and addon.data.images["pond atlas"].filepath_raw.startswith(f"//{places.BESIDE}/pond/")


def test_the_docs_name_only_operators_that_exist(addon):
    text = (Path(dynatile.__file__).parent / "docs" / "addon.md").read_text("utf-8")
    listed = set(re.findall(r"^\| `(\w+)\(", text, re.MULTILINE))
    assert "analyze" in listed and listed <= set(operators(addon))


def test_enabling_loads_no_image_library():
    script = (
        "import bpy, sys, dynatile; dynatile.register(); "
        "print('loaded', sorted({'cv2', 'scipy', 'av', 'PIL'} & set(sys.modules)))"
    )
    assert "loaded []" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_a_build_that_is_made_read_only_half_way_starts_again_clean(addon):
    made, tries = [], []

    def build():
        tries.append(addon.data.materials.new("Pond"))
        tries[-1].use_fake_user = True
        return tries[-1]

    class TEST_OT_build(addon.types.Operator):
        bl_idname, bl_label = "test.build", "Build"

        @classmethod
        def poll(cls, context):  # which is read-only
            made.append(despite_previews(build))
            return True

    addon.utils.register_class(TEST_OT_build)
    addon.ops.test.build.poll()
    addon.utils.unregister_class(TEST_OT_build)
    assert len(tries) == 2 and made[0].name == "Pond" and made[0].use_fake_user
