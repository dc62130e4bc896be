// The scene's triangles in its own order, for the methods that take every fragment that the rasteriser makes.
#include "common/depth.glsl"
#include "common/triangles.glsl"

flat out int face;
out float beyond;  // the near plane

void main() {
    face = gl_VertexID / 3;
    vec3 position = position_of(triangle(face)[gl_VertexID % 3]);
    beyond = dot(u_beyond, vec4(position, 1.0));
    vec4 screen = project(position);
    // Clip-space z has one job here: to clip at the near plane.
    float z = perspective() ? screen.z - 2.0 * u_near : beyond / u_range - 1.0;
    gl_Position = vec4(screen.xy * 2.0 / u_size, z, screen.z);
}
