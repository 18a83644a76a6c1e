"""Draw exported shaders in Godot 4, and compile and run their HLSL, against `synthesize`.

The HLSL is compiled by glslangValidator, turned back into GLSL by spirv-cross, and run in Chromium.
"""

import argparse
import json
import re
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
from dynatile.core.image.colour import to_depth
from dynatile.core.jobs.settings import ExportSettings
from dynatile.core.kinds.store import load_texture
from dynatile.core.media import read_image
from dynatile.core.texture.texture import SynthesisSettings, Texture
from dynatile.web.engines import page
from dynatile.web.export import export_web

from .environment import ROOT, find_chromium, run

FIXTURES = [ROOT / "tests" / "fixtures" / "format-3" / name for name in ("tiled", "states", "capture")]
RENDERERS = ("gl_compatibility", "mobile", "forward_plus")
FRAME, LEAST = 7, 35
# Under white ambient light, a card shows its albedo. Then the folder's own scene is drawn.
SHOOT = """extends SceneTree

func shoot(name: String) -> void:
	for frame in 4:
		await RenderingServer.frame_post_draw
	root.get_texture().get_image().save_png(OS.get_cmdline_user_args()[0] + name)

func _initialize() -> void:
	var material: ShaderMaterial = load("res://plain/dynatile.tres").duplicate()
	material.set_shader_parameter("held_seconds", {seconds})
	material.set_shader_parameter("uv_repeat", Vector2({width}, {height}) / {unit}.0)
	var card := MeshInstance3D.new()
	card.mesh = QuadMesh.new()
	card.mesh.size = Vector2({width}.0 / {height}, 1)
	card.material_override = material
	var camera := Camera3D.new()
	camera.set_orthogonal(1, 1, 900)
	camera.position.z = 500
	camera.environment = Environment.new()
	camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	camera.environment.ambient_light_color = Color.WHITE
	camera.environment.reflected_light_source = Environment.REFLECTION_SOURCE_DISABLED
	camera.environment.background_mode = Environment.BG_COLOR
	var view := SubViewport.new()
	view.size = Vector2i({width}, {height})
	view.own_world_3d = true
	view.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	view.add_child(card)
	view.add_child(camera)
	root.add_child(view)
	root.add_child(load("res://any name/scene.tscn").instantiate())
	await shoot("scene.png")
	view.get_texture().get_image().save_png(OS.get_cmdline_user_args()[0] + "card.png")
	quit()
"""
PIXEL_SHADERS = {
    "dynatile.hlsl": """#include "dynatile.hlsl"
{declared} SamplerState chosen; float seconds;
float4 main(float2 uv : TEXCOORD0) : SV_Target {{
    Dynatile tile; tile.start(); {bound} tile.filter = chosen; return tile.dynatile(uv, seconds); }}""",
    "unity.hlsl": """struct UnityTexture2D {{ Texture2D tex; SamplerState samplerstate; }};
#include "unity.hlsl"
{declared} SamplerState chosen;
UnityTexture2D wrapped(Texture2D image) {{
    UnityTexture2D own; own.tex = image; own.samplerstate = chosen; return own; }}
float4 main(float3 at : TEXCOORD0) : SV_Target {{
    float3 colour, normal, glow; float alpha, smoothness;
    Dynatile_float(at.xy, at.z, at, at, {wrapped}, colour, alpha, normal, smoothness, glow);
    return float4(colour + normal + glow, alpha * smoothness); }}""",
    "unreal.txt": """{named} SamplerState AtlasSampler;
#include "dynatile.hlsl"
float3 custom(float2 UV, float Seconds, float3 View, float3 Light, out float3 Normal) {{
    float Opacity, Roughness, Specular; float3 Emissive;
{custom}
}}
float4 main(float3 at : TEXCOORD0) : SV_Target {{
    float3 n; return float4(custom(at.xy, at.z, at, at, n) + n, 1); }}""",
}


def _judge(what: str, found: np.ndarray, wanted: np.ndarray) -> bool:
    true = to_depth(wanted, np.uint8).astype(float)
    true = true[..., :3] * (true[..., 3:] / 255 if true.shape[2] == 4 else 1)
    likeness = 10 * np.log10(255**2 / (np.square(found[..., :3] - true).mean() + 1e-9))
    print(
        f"{what}: {likeness:.1f} dB; a mean of {found[..., :3].mean():.0f} for {true.mean():.0f}", flush=True
    )
    return bool(likeness > LEAST)


def in_godot(godot: list[str], texture: Texture, folder: Path, renderers: list[str]) -> bool:
    """The card is lit from nowhere, so a multi-light texture has no picture to be held against."""
    project, (width, height) = folder / "godot", texture.size
    export_web(texture, project / "any name", ExportSettings(), "godot")
    export_web(texture, project / "plain", ExportSettings(preset="surface"), "godot")
    (project / "project.godot").write_text(
        "[display]\nwindow/size/viewport_width=640\nwindow/size/viewport_height=400\n"
    )
    script = SHOOT.format(seconds=FRAME / texture.fps, width=width, height=height, unit=texture.unit)
    (project / "shoot.gd").write_text(script)
    said, good = run([*godot, "--headless", "--path", project, "--import"]), True
    for renderer in renderers:
        words = ["--rendering-method", renderer, "--audio-driver", "Dummy", "-s", "shoot.gd"]
        said += run([*godot, "--path", project, *words, "--", folder / f"{renderer}_"])
        if not texture.first_appearance:
            wanted = texture.painter(texture.size, SynthesisSettings())(FRAME)
            good &= _judge(
                f"{texture.name} in {renderer}", read_image(folder / f"{renderer}_card.png"), wanted
            )
    errors = re.findall(r".*(?:SHADER ERROR|SCRIPT ERROR|Failed loading).*", said)
    print(*errors, sep="\n", end="\n" * bool(errors))
    return good and not errors


def as_hlsl(texture: Texture, folder: Path) -> bool:
    sys.path.insert(0, str(ROOT / "tests"))
    from browser import chromium

    export_web(texture, folder / "hlsl", ExportSettings(), "hlsl")
    record = json.loads((folder / "hlsl" / "dynatile.json").read_text())
    names = list(record["images"])
    pasted = (folder / "hlsl" / "unreal.txt").read_text()
    parts = {
        # Unreal's compilers take a struct with methods inside a function, and glslang only outside one.
        "custom": pasted.replace((folder / "hlsl" / "dynatile.hlsl").read_text(), ""),
        "declared": "".join(f"Texture2D {name};" for name in names),
        "named": "".join(f"Texture2D {name[9:].title().replace('_', '')};" for name in names),
        "bound": "".join(f"tile.{name} = {name};" for name in names),
        "wrapped": ", ".join(f"wrapped({name})" for name in names),
    }
    for name, text in PIXEL_SHADERS.items():
        (folder / "main.hlsl").write_text(text.format(**parts))
        words = ["-D", "-V", "-S", "frag", "-e", "main", "--auto-map-bindings", "-Ihlsl", "main.hlsl"]
        run(["glslangValidator", *words, "-o", f"{name}.spv"], folder)
    words = [
        "--es",
        "--version",
        "300",
        "--glsl-emit-ubo-as-plain-uniforms",
        "--combined-samplers-inherit-bindings",
    ]
    source = run(["spirv-cross", "dynatile.hlsl.spv", *words], folder)
    (folder / "crossed.glsl").write_text(source)
    source = _as_function(source, names)
    images = {name: (folder / "hlsl" / file).read_bytes() for name, file in record["images"].items()}
    (folder / "hlsl.html").write_text(page(record, source, images), "utf-8")
    with chromium(find_chromium(), folder / "profile") as tab:
        tab.open((folder / "hlsl.html").as_uri() + "#view=flat&speed=0", texture.size)
        tab.show(view="flat", speed=0, time=FRAME / texture.fps)
        found = tab.canvas()
    wanted = texture.painter(texture.size, SynthesisSettings())(FRAME)
    return _judge(f"{texture.name} as HLSL", found[..., :3] * (found[..., 3:] / 255), wanted)


def _as_function(source: str, names: list[str]) -> str:
    """The pixel shader that spirv-cross writes, as the function that the page calls."""
    body = source[source.index("void main()") :].replace(
        "void main()", "void crossed(vec2 uv, float seconds)"
    )
    body = re.sub(r"SPIRV_Cross_Combined(\w+?)(?:chosen|SPIRV_Cross_DummySampler)\b", r"\1", body)
    head = "".join(f"uniform highp sampler2D {name};\n" for name in names) + "vec4 _entryPointOutput;\n"
    head += "".join(re.findall(r"^float _\d+;\n", source, re.MULTILINE))
    head += "float dynatile_hourly(vec2 uv, float time) { return time; }\n"
    call = "vec4 dynatile(vec2 uv, float seconds) { crossed(uv, seconds); return _entryPointOutput; }\n"
    return head + re.sub(r"\w+\.seconds\b", "seconds", body) + call


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/dev.py check-engines", description=__doc__)
    parser.add_argument("textures", nargs="*", type=Path, default=FIXTURES, help="Default: three fixtures")
    parser.add_argument("--godot", default="godot", help="The command that starts Godot 4; empty for none")
    parser.add_argument("--renderer", action="append", choices=RENDERERS, help="Default: all")
    parser.add_argument(
        "--keep", type=Path, help="A folder in which to leave the projects and their pictures"
    )
    args, good = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as scratch:
        for texture in map(load_texture, args.textures):
            folder = (args.keep or Path(scratch)).absolute() / texture.name
            folder.mkdir(parents=True)
            good &= as_hlsl(texture, folder)
            if args.godot:
                good &= in_godot(shlex.split(args.godot), texture, folder, args.renderer or list(RENDERERS))
    return int(not good)


if __name__ == "__main__":
    sys.exit(main())
