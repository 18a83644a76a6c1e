// An endless, seamless moving texture, written by Dynatile. GLSL ES 3.00, or GLSL 3.30 and later.
//
//     vec4 dynatile(vec2 uv, float seconds)
//     DynatileSurface dynatile_surface(vec2 uv, float seconds, vec3 view, vec3 light)
//
// The first gives the picture, as linear RGB and straight alpha. The second gives the whole look. Its normal,
// and the unit vectors to the camera and to the sun, are in the axes of dynatile_frame. Give it the seconds
// modulo 3600, and it never jumps or coarsens.
//
// One unit of uv is one width of footage, and v runs up. Call both in a fragment shader of highp floats, and
// not inside a branch, as they take derivatives.
//
// Load the images as plain data: top row first, with no sRGB decoding, premultiplying or compression. All need
// linear filtering, and all but the tables need mip maps.
@samplers@
// To change an input, define it before this file, as a number or as the name of a uniform.
@inputs@
@source@
