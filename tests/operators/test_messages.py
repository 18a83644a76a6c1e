"""A message names only controls that exist, in the words of the dialog."""

import ast
import json
import re
from pathlib import Path

import dynatile
import pytest
from dynatile.cli.main import build_parser
from dynatile.core.base.errors import DynatileError
from dynatile.core.base.message import Message, control, fix, flag, tool
from dynatile.operators.base.options.labels import in_panel_words, named
from dynatile.operators.base.options.properties import property_name

ROOT = Path(dynatile.__file__).parent


@pytest.fixture(scope="module")
def nodes():
    folders = ("core", "web", "shaders", "operators", "addon", "cli")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    return [(file, node) for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]


def mentions(nodes):
    """Each mention in the source, with its value where that is written out."""
    for _, node in nodes:
        name = isinstance(node, ast.Call) and getattr(node.func, "id", "")
        if name in ("control", "fix", "tool") and node.args and isinstance(node.args[0], ast.Constant):
            given = [part.value for part in node.args if isinstance(part, ast.Constant)]
            yield from Message((tool if name == "tool" else control)(*given)).mentions


def test_each_mention_is_a_flag_and_a_control_with_that_label(addon, nodes):
    commands = build_parser()._subparsers._group_actions[0].choices
    flags = {word for parser in commands.values() for word in parser._option_string_actions}
    holders = [getattr(addon.ops.dynatile, name).get_rna_type() for name in dir(addon.ops.dynatile)]
    holders += [addon.types.Image.bl_rna.properties["dynatile_still"].fixed_type]
    found = list(mentions(nodes))
    assert len(found) > 100
    for mention in found:
        if "command" in mention:
            assert mention["command"] in commands and "`" not in named(mention), mention
            continue
        assert mention["text"].split()[0] in flags, mention
        shown = set()
        for holder in holders:
            if prop := holder.properties.get(property_name(mention["option"])):
                values = [item.name for item in getattr(prop, "enum_items", [])]
                values += ["On", "Off"] * (prop.type == "BOOLEAN")
                shown |= {prop.name, *(f"{prop.name}: {value}" for value in values)}
        assert named(mention) in shown, mention


def test_no_message_spells_a_flag_itself(nodes):
    """Write `control("crop")` of core/base/message.py, or `flag("crop")` if only the command can say it."""
    docstrings = {id(node.value) for _, node in nodes if isinstance(node, ast.Expr)}
    spelt = [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for file, node in nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings
        if ROOT / "cli" not in file.parents
        and re.search(r" --[a-z]|^--[a-z-]+ ", re.sub("`.*?`", "", node.value))
    ]
    assert not spelt


def test_one_message_has_both_wordings(addon):
    error = DynatileError(
        f"a --crop.mp4: give {control('trim', form='A:B')}, {fix('stabilize', False)}, {fix('axes', 'xyt')} "
        f"or {fix('axes', 't', bare=True)}, or try {tool('mix')}. {flag('loop')}"
    )
    assert str(error) == (
        "a --crop.mp4: give --trim A:B, --no-stabilize, --axes xyt or t, or try `dynatile mix`. --loop"
    )
    stored = Message.restored(str(error), json.loads(json.dumps(error.message.parts)))
    assert in_panel_words(stored) == (
        "a --crop.mp4: give Frame Range, “Stabilize: Off”, “Tiling: Tile Both Ways” or “Loop Only”, "
        f"or try {addon.ops.dynatile.mix.get_rna_type().name}. --loop"
    )


@pytest.mark.parametrize("parts", [None, 3, [7], [{"text": "Use --crop."}], ["Other words."]])
def test_a_stored_message_with_unusable_parts_keeps_its_text(parts):
    message = Message.restored("Use --crop.", parts)
    assert message == "Use --crop." and not message.mentions
