// The shade stage for any visibility method: from a triangle's number and a pixel to the light seen there.
//
// A shading method is three functions. at_vertex's results are interpolated, at_facet's is constant over the
// triangle, and at_pixel makes the light from them. at_facet's corners run counter-clockwise as the eye sees them.
// The z-buffer's forward path calls the same three from its vertex, geometry and fragment shaders.
#include "common/lighting.glsl"
#include "common/materials.glsl"
#include SHADING
#include "shading/edges.glsl"

uniform sampler2D u_normals;
uniform sampler2D u_colors;

Point corner(int vertex, float side) {
    vec3 normal = texelFetch(u_normals, cell(vertex), 0).xyz;
    return Point(position_of(vertex), side * normal, texelFetch(u_colors, cell(vertex), 0).rgb);
}

vec3 shade(int face, vec2 pixel) {
    ivec4 vertices = triangle(face);
    Projected t = around_pixel(vertices, pixel);
    float side = side_seen(t);
    vec3 weights = barycentrics(t);

    Material m = material_of(vertices);
    Point a = corner(vertices.x, side), b = corner(vertices.y, side), c = corner(vertices.z, side);
    vec3 from_vertices = mat3(at_vertex(m, a), at_vertex(m, b), at_vertex(m, c)) * weights;
    vec3 from_facet = side > 0.0 ? at_facet(m, a, b, c) : at_facet(m, a, c, b);
    vec3 light = at_pixel(m, blend(a, b, c, weights), from_vertices, from_facet);
    return EDGES != 0 ? with_edges(light, t, vertices.w) : light;
}
