// An endless, seamless moving texture, written by Dynatile. GLSL ES 3.00, or GLSL 3.30 and later.
//
//     vec4 dynatile(vec2 uv, float seconds)
//
// gives linear RGB and straight alpha. One unit of uv is one width of footage, and v runs up. Call it in a
// fragment shader of highp floats, and not inside a branch, as it takes derivatives.
//
// Load both images as plain data: top row first, with no sRGB decoding, premultiplying or compression.
uniform highp sampler2D dynatile_atlas;  // atlas.png, with linear filtering and mip maps
uniform highp sampler2D dynatile_tables; // tables.png, with linear filtering

// To change an input, define it before this file, as a number or as the name of a uniform.
@inputs@
@source@
