// The scene's triangles by number, and where the ray through a pixel meets one.
#include "common/camera.glsl"
#include "common/table.glsl"

uniform isampler2D u_triangles;  // three vertex numbers, then material * 8 + a bit for each side that is an outline
uniform sampler2D u_positions;

ivec4 triangle(int face) {
    return texelFetch(u_triangles, cell(face), 0);
}

vec3 position_of(int vertex) {
    return texelFetch(u_positions, cell(vertex), 0).xyz;
}

// A triangle's corners as (X, Y, W, depth), with the origin moved to one pixel. Nothing is divided by W, so
// corners behind the eye need no clipping (Olano and Greer 1997).
struct Projected {
    vec4 a, b, c;
};

Projected around_pixel(ivec4 vertices, vec2 pixel) {
    vec4 a = project(position_of(vertices.x));
    vec4 b = project(position_of(vertices.y));
    vec4 c = project(position_of(vertices.z));
    vec4 shift = vec4(pixel - u_size / 2.0, 0.0, 0.0);
    return Projected(a - shift * a.z, b - shift * b.z, c - shift * c.z);
}

// For each corner, the signed area between the pixel and the opposite side. They are in proportion to the
// perspective-correct barycentric weights.
vec3 areas(Projected t) {
    return vec3(cross2(t.c.xy, t.b.xy), cross2(t.a.xy, t.c.xy), cross2(t.b.xy, t.a.xy));
}

// +1 if the front is seen, and -1 if the back is.
float side_seen(Projected t) {
    return dot(areas(t), vec3(t.a.z, t.b.z, t.c.z)) < 0.0 ? -1.0 : 1.0;
}

// A rasteriser may give a triangle a pixel that lies just outside it, so the weights are held inside.
vec3 barycentrics(Projected t) {
    vec3 weights = max(areas(t) * side_seen(t), 0.0);
    float total = weights.x + weights.y + weights.z;
    return total > 0.0 ? weights / total : vec3(1.0 / 3.0);
}

float depth_at_pixel(Projected t) {
    return dot(barycentrics(t), vec3(t.a.w, t.b.w, t.c.w));
}
