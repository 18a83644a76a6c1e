"""The stock node that does each of the graph's operations."""

from dataclasses import dataclass, field
from typing import Any

from ..graph.builder import EVENLY, LUMINANCE
from ..graph.operations import ATTRIBUTES


@dataclass(frozen=True)
class Stock:
    kind: str
    properties: dict[str, Any] = field(default_factory=dict)
    output: str | int = 0
    inputs: dict[str, str | int] = field(default_factory=dict)
    """The socket of each parameter that is not named as it is."""


# Cycles runs the nodes that part and join a colour as one instruction, and those for a vector as three.
SEPARATE = "ShaderNodeSeparateColor"
AS_NUMBER = {LUMINANCE: "RGBA", EVENLY: "VECTOR"}
"""The weights by which a link makes one number of three, and the type of output for which it does."""

ARITHMETIC = {
    "COMBINE": Stock("ShaderNodeCombineColor"),
    "GAMMA": Stock("ShaderNodeGamma"),
    "SMOOTHSTEP": Stock("ShaderNodeMapRange", {"interpolation_type": "SMOOTHSTEP"}),
    "ADD_SCALED": Stock("ShaderNodeMix", {"data_type": "RGBA", "blend_type": "ADD", "clamp_factor": False}),
}
"""Beside these there is Mix, and all the rest are operations of the Math and Vector Math nodes."""

SURFACE = {
    "uv": Stock("ShaderNodeTexCoord", output="UV"),
    "object_position": Stock("ShaderNodeTexCoord", output="Object"),
    "object_normal": Stock("ShaderNodeTexCoord", output="Normal"),
    "sky_direction": Stock("ShaderNodeTexCoord", output="Generated"),
    "position": Stock("ShaderNodeNewGeometry", output="Position"),
    "normal": Stock("ShaderNodeNewGeometry", output="Normal"),
    "incoming": Stock("ShaderNodeNewGeometry", output="Incoming"),
    "backfacing": Stock("ShaderNodeNewGeometry", output="Backfacing"),
    "camera_ray": Stock("ShaderNodeLightPath", output="Is Camera Ray"),
    "shadow_ray": Stock("ShaderNodeLightPath", output="Is Shadow Ray"),
    "ray_length": Stock("ShaderNodeLightPath", output="Ray Length"),
}

BUILTINS = {
    **{key: Stock("ShaderNodeAttribute", {"attribute_name": name}, 1) for key, name in ATTRIBUTES.items()},
    "raytracing": Stock(
        "ShaderNodeAttribute", {"attribute_type": "VIEW_LAYER", "attribute_name": "eevee.use_raytracing"}, 2
    ),
    "openness": Stock("ShaderNodeAmbientOcclusion", {"samples": 2}, "AO"),
    "fresnel": Stock("ShaderNodeFresnel", inputs={"ior": "IOR"}),
    "glass": Stock("ShaderNodeBsdfGlass", inputs={"ior": "IOR"}),
    "mirror": Stock("ShaderNodeBsdfAnisotropic"),
    "absorption": Stock("ShaderNodeVolumeAbsorption"),
    "bump": Stock("ShaderNodeBump"),
    "dent": Stock("ShaderNodeBump", {"invert": True}),
    "normal_map": Stock("ShaderNodeNormalMap"),
    "random_color": Stock("ShaderNodeTexWhiteNoise", {"noise_dimensions": "2D"}, "Color"),
    "random_number": Stock("ShaderNodeTexWhiteNoise"),
    "noise": Stock("ShaderNodeTexNoise", output="Color"),
    "hue_saturation": Stock("ShaderNodeHueSaturation"),
    "transform": Stock("ShaderNodeMapping"),
    "unrotate": Stock("ShaderNodeVectorRotate", {"rotation_type": "EULER_XYZ", "invert": True}),
    "object_to_world": Stock("ShaderNodeVectorTransform", {"convert_from": "OBJECT", "convert_to": "WORLD"}),
    "principled": Stock("ShaderNodeBsdfPrincipled", inputs={"ior": "IOR", "specular": "Specular IOR Level"}),
    "diffuse": Stock("ShaderNodeBsdfDiffuse"),
    "translucent": Stock("ShaderNodeBsdfTranslucent"),
    "transparent": Stock("ShaderNodeBsdfTransparent"),
    "emission": Stock("ShaderNodeEmission"),
    "background": Stock("ShaderNodeBackground"),
    "mix_shaders": Stock("ShaderNodeMixShader", inputs={"share": 0, "first": 1, "second": 2}),
    "add_shaders": Stock("ShaderNodeAddShader", inputs={"first": 0, "second": 1}),
}
