// An endless, seamless moving texture for Godot 4, written by Dynatile. It has not been tried in Godot.
//
// Import both images with Compress > Mode at Lossless and Detect 3D > Compress To at Disabled. For
// atlas.png, turn Mipmaps > Generate on and Process > Fix Alpha Border off.
shader_type spatial;

uniform sampler2D dynatile_atlas : filter_linear_mipmap_anisotropic, repeat_disable;
uniform sampler2D dynatile_tables : filter_linear, repeat_disable;
@inputs@
@source@
void fragment() {
    vec4 shown = dynatile(vec2(UV.x, 1.0 - UV.y), TIME);
    ALBEDO = shown.rgb;
    ROUGHNESS = 0.65;@alpha@
}
