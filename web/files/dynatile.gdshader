// An endless, seamless moving texture for Godot 4, written by Dynatile.
//
// The images must be imported as plain data: Lossless, with no Fix Alpha Border and no Detect 3D, and with mip
// maps for all but the tables. `dynatile export --as godot` writes those settings, and a material.
shader_type spatial;
@modes@
@samplers@// How many widths of footage the mesh's UV square holds.
uniform vec2 uv_repeat = vec2(1.0, 1.0);
// Above 0, the texture lies on the world's ground instead, and is this many metres wide.
uniform float ground_metres = 0.0;
// The direction to the sun, which a multi-light texture follows. follow_sun.gd keeps it.
uniform vec3 to_sun = vec3(0.5, 0.64, 0.58);
// At 0 or more, it shows this second in place of TIME.
uniform float held_seconds = -1.0;
@inputs@
// The Mobile renderer passes UV on with too few digits for a large surface.
varying highp vec2 exact_uv;

@source@
// The Compatibility renderer takes colours on the sRGB curve.
vec3 dynatile_given(vec3 linear, bool curved) {
    vec3 light = max(linear, vec3(0.0));
    vec3 level = mix(12.92 * light, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(vec3(0.0031308), light));
    return curved ? level : light;
}

void vertex() {
    highp vec2 ground = (MODEL_MATRIX * vec4(VERTEX, 1.0)).xz * vec2(1.0, -1.0) / max(ground_metres, 1e-6);
    exact_uv = ground_metres > 0.0 ? ground : vec2(UV.x, 1.0 - UV.y) * uv_repeat;
}

void fragment() {
    mat3 frame = dynatile_frame(VERTEX, NORMAL, exact_uv);
    vec3 sun = normalize((VIEW_MATRIX * vec4(to_sun, 0.0)).xyz);
    DynatileSurface shown = dynatile_surface(exact_uv, held_seconds < 0.0 ? TIME : held_seconds, VIEW * frame, sun * frame);
    ALBEDO = dynatile_given(shown.albedo, OUTPUT_IS_SRGB);
    EMISSION = dynatile_given(shown.glow, OUTPUT_IS_SRGB);
    NORMAL = normalize(frame * shown.normal);
    ROUGHNESS = shown.roughness;
    SPECULAR = sqrt(0.5 * shown.specular);
    BACKLIGHT = shown.backlight;@alpha@
}
