// Ray casting (Appel 1968): the nearest triangle on the ray through each pixel, found in a hierarchy of boxes.
#include "visibility/traversal.glsl"

uniform sampler2D u_boxes;   // two texels a node: its low corner and `first`, then its high corner and `count`
uniform isampler2D u_skips;  // eight a node: for each octant of rays, the node that follows its subtree
uniform int u_rays;          // so many pixels get one, in reading order

const int MOST_STEPS = 4096;

void main() {
    state = saved_state();
    if (int(gl_FragCoord.y) * int(u_size.x) + int(gl_FragCoord.x) >= u_rays) state.y = FINISHED;
    int face = state.x - 1, node = state.y, tests = state.z;
    Ray ray = ray_through(gl_FragCoord.xy);
    float nearest = face < 0 ? NO_HIT : hit(ray, face);

    for (int turn = 0; turn < MOST_STEPS && node != FINISHED; turn++) {
        vec4 low = texelFetch(u_boxes, cell(2 * node), 0), high = texelFetch(u_boxes, cell(2 * node + 1), 0);
        int first = int(low.w), count = int(high.w);
        vec2 span = through_box(ray, low.xyz, high.xyz);
        bool worth_opening = span.x <= span.y * 1.000001 && span.x <= nearest;
        if (worth_opening && count < 0) {
            // Not a leaf: its children lie along axis -count - 1. A hit in the nearer one may spare the other.
            node = first + (ray.octant >> (-count - 1) & 1);
        } else {
            for (int i = 0; worth_opening && i < count; i++, tests++) test_member(ray, first + i, nearest, face);
            node = texelFetch(u_skips, cell(8 * node + ray.octant), 0).r;
        }
    }
    state = ivec4(face + 1, node, tests, 0);
}
