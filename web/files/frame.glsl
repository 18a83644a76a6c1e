// The directions of u, of v and of the normal at a point, as columns. The mesh needs no tangents.
mat3 dynatile_frame(vec3 position, vec3 normal, vec2 uv) {
    vec3 across_x = cross(normal, dFdx(position));
    vec3 across_y = cross(dFdy(position), normal);
    float hand = dot(dFdx(position), across_y) < 0.0 ? -1.0 : 1.0;
    vec3 right = hand * (across_y * dFdx(uv.x) + across_x * dFdy(uv.x));
    vec3 up = hand * (across_y * dFdx(uv.y) + across_x * dFdy(uv.y));
    return mat3(right / max(length(right), 1e-20), up / max(length(up), 1e-20), normal);
}
