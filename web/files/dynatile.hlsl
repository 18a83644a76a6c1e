// An endless, seamless moving texture, written by Dynatile. Shader Model 4 or later.
//
// Declare a Dynatile, call its start(), and set its images and its filter. Then, in a pixel shader and not
// inside a branch, dynatile(uv, seconds) gives the picture, and dynatile_surface(uv, seconds, view, light) the
// whole look. One unit of uv is one width of footage, and v runs up. Directions are (right, up, out).
//
// Import the images as plain data: no sRGB, no compression, no resizing, and mip maps for all but the tables.
@types@
struct Dynatile {
@images@    SamplerState filter; // Linear or anisotropic, with mip maps
    bool bottom_first; // Whether the engine turns images over, as Unity does
@inputs@
    void start() {
        bottom_first = false;
@defaults@    }

    float2 turned(float2 at) {
        return float2(at.x, bottom_first ? 1.0 - at.y : at.y);
    }

    int2 textureSize(Texture2D image, int level) {
        uint width, height;
        image.GetDimensions(width, height);
        return int2(width, height);
    }

    float4 textureGrad(Texture2D image, float2 at, float2 along_x, float2 along_y) {
        return image.SampleGrad(filter, turned(at), along_x, along_y);
    }

    float4 textureLod(Texture2D image, float2 at, float level) {
        return image.SampleLevel(filter, turned(at), level);
    }

    float4 texelFetch(Texture2D image, int2 at, int level) {
        return image.Load(int3(at.x, bottom_first ? textureSize(image, 0).y - 1 - at.y : at.y, level));
    }

@functions@};
