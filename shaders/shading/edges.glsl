// The edges style. Each triangle inks its own half of a line along its outline, so no line can fight for depth.
#include "common/triangles.glsl"

uniform vec3 u_ink;
uniform float u_line_width;

// In pixels, from the origin to the line through two homogeneous screen points.
float distance_to_side(vec4 from, vec4 to) {
    vec3 line = cross(from.xyz, to.xyz);
    return abs(line.z) / max(length(line.xy), 1e-30);
}

vec3 with_edges(vec3 light, Projected t, int outline) {
    float nearest = 1e30;
    if ((outline & 1) != 0) nearest = min(nearest, distance_to_side(t.a, t.b));
    if ((outline & 2) != 0) nearest = min(nearest, distance_to_side(t.b, t.c));
    if ((outline & 4) != 0) nearest = min(nearest, distance_to_side(t.c, t.a));
    // The share of a pixel-wide box that the line covers.
    float cover = clamp(u_line_width / 2.0 + 0.5 - nearest, 0.0, min(u_line_width, 1.0));
    return mix(light, u_ink, cover);
}
