#include "visibility/zbuffer.glsl"

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 color;

uniform vec4 u_depth_row;  // position -> clip-space z

out CORNER corner;

void main() {
    corner.position = position;
    corner.normal = u_side * normal;
    corner.color = color;
    corner.from_vertices = at_vertex(material(), Point(position, u_side * normal, color));
    corner.from_facet = vec3(0.0);

    vec4 screen = project(position);
    gl_Position = vec4(screen.xy * 2.0 / u_size, dot(u_depth_row, vec4(position, 1.0)), screen.z);
}
