// A fragment from in_order.vert.
#include "common/depth.glsl"
#include "common/materials.glsl"

flat in int face;
in float beyond;

bool unseen_back() {
    return !any(bvec2(gl_FrontFacing, has_back(face)));  // Mesa's softpipe gets the same with || wrong
}

float biased_depth() {
    return max(gl_FrontFacing ? beyond : as_a_back(beyond), 0.0);
}
