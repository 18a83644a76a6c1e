"""The files that each host is given: GLSL, a page and a loader for three.js; Godot's; and HLSL."""

import base64
import html
import json
import re
from pathlib import Path
from typing import Any

from ..shaders.backends.glsl import number
from ..shaders.backends.hlsl import translated
from ..shaders.graph.terms import Socket
from .shader import TABLES, Shader, input_name

FILES = Path(__file__).with_name("files")
Record = dict[str, Any]
"""What dynatile.json holds."""


def filled(name: str, /, **parts: object) -> str:
    """A file with each `@part@` replaced, in one pass, so that no part is searched in its turn."""
    return re.sub(r"@(\w+)@", lambda found: str(parts[found[1]]), (FILES / name).read_text("utf-8"))


def default(socket: Socket) -> float:
    assert not isinstance(socket.default, tuple)
    return float(socket.default)


def _inputs(shader: Shader, form: str) -> str:
    """`form` for each input, with its name, value and description."""
    return "".join(
        form.format(name=input_name(one.name), value=number(default(one)), about=one.description)
        for one in shader.sockets
    )


def glsl(shader: Shader, record: Record) -> str:
    samplers = "".join(
        f"uniform highp sampler2D {name}; // {file}\n" for name, file in record["images"].items()
    )
    inputs = _inputs(shader, "// {about}.\n#ifndef {name}\n#define {name} {value}\n#endif\n")
    source = f"{shader.source}\n{filled('frame.glsl')}"
    return filled("dynatile.glsl", samplers=samplers, inputs=inputs, source=source)


def page(record: Record, source: str, images: dict[str, bytes]) -> str:
    """A page from disk may neither fetch files nor give them to WebGL, so it carries them all."""
    texts = {sampler: base64.b64encode(data).decode() for sampler, data in images.items()}
    data = json.dumps({"about": record, "glsl": source, "images": texts}).replace("<", "\\u003c")
    player = "\n".join(filled(f"{part}.js") for part in ("scene", "controls"))
    return filled("index.html", name=html.escape(record["name"]), data=data, player=player)


def godot_shader(shader: Shader, record: Record) -> str:
    hints = {name: "filter_linear" + "_mipmap_anisotropic" * (name != TABLES) for name in shader.images}
    samplers = "".join(
        f"uniform highp sampler2D {n} : {hint}, repeat_disable;\n" for n, hint in hints.items()
    )
    return filled(
        "dynatile.gdshader",
        modes="render_mode cull_disabled;\n" * (shader.clear or record["preset"] == "FOLIAGE"),
        samplers=samplers,
        inputs=_inputs(shader, "// {about}.\nuniform float {name} = {value};\n"),
        source=f"{shader.source}\n{filled('frame.glsl')}",
        alpha="\n    ALPHA = shown.alpha;" * shader.clear,
    )


def godot(shader: Shader, record: Record) -> dict[str, str]:
    """Every path in these is relative, so that the folder may have any name and place."""
    images = record["images"]
    width, height = (side / record["unit"] for side in record["size"])
    lies, across = record["axes"] == "xyt", (3 if "x" in record["axes"] else width)
    sides = (
        (1.0 if record["mapped"] else 4.0,) * 2 if lies else (across, 3 if "y" in record["axes"] else height)
    )
    texts = {
        "dynatile.gdshader": godot_shader(shader, record),
        "dynatile.tres": filled(
            "dynatile.tres",
            images="".join(
                f'[ext_resource type="Texture2D" path="{file}" id="{name}"]\n'
                for name, file in images.items()
            ),
            bound="".join(f'shader_parameter/{name} = ExtResource("{name}")\n' for name in images)
            + "shader_parameter/uv_repeat = Vector2({:.6g}, {:.6g})".format(*sides),
        ),
        "scene.tscn": filled(
            "scene.tscn",
            size=", ".join(f"{8 * side / max(sides):.4g}" for side in sides),
            facing=1 if lies else 2,
            camera="0, 2.2, 4" if lies else f"0, 0, {max(3, 6.5 * sides[1] / max(sides)):.3g}",
            pitch=-0.6 if lies else 0,
            sky=0.03 if record["preset"] == "FIRE" else 1.0,
        ),
        "follow_sun.gd": filled("follow_sun.gd"),
    }
    for name, file in images.items():
        texts[f"{file}.import"] = filled("image.import", mipmaps=json.dumps(name != TABLES))
    return texts


def hlsl(shader: Shader, record: Record) -> dict[str, str]:
    names, inputs = list(shader.images), [input_name(one.name) for one in shader.sockets]
    source = filled(
        "dynatile.hlsl",
        images="".join(f"    Texture2D {name}; // {file}\n" for name, file in record["images"].items()),
        inputs=_inputs(shader, "    float {name}; // {about}.\n"),
        defaults=_inputs(shader, "        {name} = {value};\n"),
        **translated(shader.source),
    )
    short = {name: name.removeprefix("dynatile_").title().replace("_", "") for name in names + inputs}
    return {
        "dynatile.hlsl": source,
        "unity.hlsl": filled(
            "unity.hlsl",
            images="".join(f"UnityTexture2D {short[name]}, " for name in names),
            bound="".join(f"    tile.{name} = {short[name]}.tex;\n" for name in names),
        ),
        "unreal.txt": filled(
            "unreal.txt",
            images=", ".join(short[name] for name in names),
            source=source,
            bound="".join(f"tile.{name} = {short[name]};\n" for name in names),
        ),
    }
