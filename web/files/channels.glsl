// The channels of the texture in dynatile.glsl. Put this file after that one.
//
//     vec3 dynatile_channels(vec2 uv, float seconds)
//
// gives @names@, in that order, each from 0 to 1. Load the image as you do atlas.png.
uniform highp sampler2D dynatile_channels_atlas; // channels.png, with linear filtering and mip maps

@source@
