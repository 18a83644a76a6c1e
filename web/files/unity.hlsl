// For a Custom Function node in Unity's Shader Graph: set Type to File, Source to this file, and Name to Dynatile.
// Give the node the inputs and the outputs below, in their order. View and Light are in tangent space.
#ifndef DYNATILE_UNITY
#define DYNATILE_UNITY
#include "dynatile.hlsl"

void Dynatile_float(
    float2 UV, float Seconds, float3 View, float3 Light, @images@
    out float3 BaseColor, out float Alpha, out float3 Normal, out float Smoothness, out float3 Emission
) {
    Dynatile tile;
    tile.start();
@bound@    tile.filter = Atlas.samplerstate;
    tile.bottom_first = true;
    DynatileSurface shown = tile.dynatile_surface(UV, fmod(Seconds, 3600.0), normalize(View), Light);
    BaseColor = shown.albedo;
    Alpha = shown.alpha;
    Normal = shown.normal;
    Smoothness = 1.0 - shown.roughness;
    Emission = shown.glow;
}
#endif
