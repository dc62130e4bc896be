// The rasteriser gives only the pixels whose centres are covered, so draw the box around all that a triangle touches.
#include "common/facet.glsl"

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

flat in int faces[];
flat out int face;
flat out vec4 facet[5];

void main() {
    Facet f = facet_of(faces[0]);
    if (f.box.x > f.box.z || f.box.y > f.box.w) return;
    vec2 low = floor(f.box.xy + u_size / 2.0), high = ceil(f.box.zw + u_size / 2.0);
    for (int corner = 0; corner < 4; corner++) {
        face = faces[0];
        facet = vec4[5](f.box, f.sides[0], f.sides[1], f.sides[2], f.anchor);
        gl_Position = vec4(mix(low, high, vec2(corner & 1, corner >> 1)) * 2.0 / u_size - 1.0, 0.0, 1.0);
        EmitVertex();
    }
}
