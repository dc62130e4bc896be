// Shades the one triangle that a visibility method found for each pixel.
#include "shading/shade.glsl"

uniform isampler2D u_faces;

out vec4 light;

void main() {
    int face = texelFetch(u_faces, ivec2(gl_FragCoord.xy), 0).r - 1;
    if (face < 0) discard;
    float opacity = LAYERED != 0 ? 1.0 - transparency(face) : 1.0;
    light = opacity * vec4(shade(face, gl_FragCoord.xy), 1.0);
}
