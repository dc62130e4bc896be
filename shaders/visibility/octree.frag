// The octree method: each pixel visits the octants from front to back, and stops at the first that shows something.
#include "visibility/traversal.glsl"

uniform isampler2D u_nodes;  // the first of eight children, or 0; a leaf's first member; and how many it has
uniform vec4 u_root;         // its centre, and half its side
uniform float u_reach;       // nothing farther is visited

const int MOST_LEAVES = 512;   // a pass
const int MOST_MEMBERS = 32;   // of a leaf, before it counts as another

// The leaf that the ray is in just after `along`. `leave` comes in as where it leaves the root, and goes out as
// where it leaves that leaf. Only distances are compared, never points, so rounding cannot lead back to a leaf.
ivec4 leaf_after(Ray ray, float along, inout float leave) {
    vec3 centre = u_root.xyz;
    float half_side = u_root.w;
    ivec4 node = texelFetch(u_nodes, ivec2(0), 0);
    while (node.x != 0) {
        vec3 to_walls = (centre - ray.start) * ray.inverse;  // the three that divide this node
        bvec3 passed = lessThanEqual(to_walls, vec3(along));
        leave = min(leave, least_of(mix(to_walls, vec3(NO_HIT), passed)));
        int octant = (int(passed.x) + 2 * int(passed.y) + 4 * int(passed.z)) ^ ray.octant;
        half_side /= 2.0;
        centre += half_side * (2.0 * vec3(ivec3(octant, octant >> 1, octant >> 2) & 1) - 1.0);
        node = texelFetch(u_nodes, cell(node.x + octant), 0);
    }
    return node;
}

void main() {
    state = saved_state();
    int face = state.x - 1, tested = state.y;  // of the present leaf's members
    Ray ray = ray_through(gl_FragCoord.xy);
    float nearest = face < 0 ? u_reach : hit(ray, face);
    vec2 in_root = through_box(ray, u_root.xyz - u_root.w, u_root.xyz + u_root.w);
    float along = u_resume ? intBitsToFloat(state.z) : in_root.x;

    for (int turn = 0; turn < MOST_LEAVES && tested != FINISHED; turn++) {
        // What was hit in the octants so far hides all that are still to come.
        if (along >= in_root.y || along > nearest) {
            tested = FINISHED;
            break;
        }
        float leave = in_root.y;
        ivec4 leaf = leaf_after(ray, along, leave);
        for (int stop = min(tested + MOST_MEMBERS, leaf.z); tested < stop; tested++) {
            test_member(ray, leaf.y + tested, nearest, face);
        }
        if (tested == leaf.z) {
            along = leave;
            tested = 0;
        }
    }
    state = ivec4(face + 1, tested, floatBitsToInt(along), 0);
}
