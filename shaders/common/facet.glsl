// A triangle on the screen, as three lines and a plane. Pixels count from the middle of the picture.
//
// Nothing is clipped: the lines come from homogeneous coordinates, and bound just the part that is ahead of the eye.
// A *key* grows with depth and is linear on the screen: it is 1 / far - 1 / depth in perspective, and otherwise
// the distance beyond the near plane. Neither loses its precision when the eye is far away.
#include "common/depth.glsl"
#include "common/materials.glsl"

struct Facet {
    vec4 box;       // least x and y, then most; empty if the triangle cannot be seen
    vec4 sides[3];  // xyz: dot(xyz, (x, y, 1)) is the distance inside a side. w: the key at the anchor, and its slopes
    vec4 anchor;    // xy: a point on the screen. z: the least key. w: 1 if the near plane cuts the triangle
};

vec2 centre_of(ivec2 pixel) {
    return vec2(pixel) + 0.5 - u_size / 2.0 + tie_break();
}

// (X, Y, W, distance beyond the near plane)
vec4 on_screen(vec3 position) {
    return vec4(project(position).xyz, dot(u_beyond, vec4(position, 1.0)));
}

float key_of(vec4 point) {
    return perspective() ? (point.w - u_range) / (point.z * (u_near + u_range)) : point.w;
}

float near_key() {
    return key_of(vec4(0.0, 0.0, u_near, 0.0));
}

vec2 key_slopes(Facet f) {
    return vec2(f.sides[1].w, f.sides[2].w);
}

float key_at(Facet f, vec2 point) {
    return f.sides[0].w + dot(key_slopes(f), point - f.anchor.xy);
}

// The three sides, and then the cut that the near plane makes.
vec3 boundary(Facet f, int i) {
    if (i < 3) return f.sides[i].xyz;
    return f.anchor.w == 0.0 ? vec3(0.0, 0.0, 1.0) : vec3(key_slopes(f), key_at(f, vec2(0.0)) - near_key());
}

// The fill rule: a point right on a line is within a left or a top one.
bool within(vec3 line, vec2 point) {
    float inside = line.x * point.x + (line.y * point.y + line.z);
    return inside > 0.0 || (inside == 0.0 && (line.x > 0.0 || (line.x == 0.0 && line.y > 0.0)));
}

bool covers(Facet f, vec2 point) {
    bool in_box = all(greaterThanEqual(point, f.box.xy)) && all(lessThanEqual(point, f.box.zw));
    return in_box && within(boundary(f, 0), point) && within(boundary(f, 1), point) && within(boundary(f, 2), point)
        && within(boundary(f, 3), point);
}

// How many pictures away from the middle a point is seen.
float remoteness(vec4 screen) {
    return length(screen.xy) / max(abs(screen.z) * length(u_size), 1e-30);
}

// The line through two vertices. The other triangle on that edge does the same sums, and gets exactly the negative.
vec3 side_through(vec3 p, vec3 q) {
    bool turned = q.x < p.x || (q.x == p.x && (q.y < p.y || (q.y == p.y && q.z < p.z)));
    vec4 from = project(turned ? q : p), to = project(turned ? p : q);
    // From the difference, and then through a corner: the plain cross product of two near points is mostly rounding.
    vec3 line = cross(from.xyz, mat3(u_projection) * (turned ? p - q : q - p));
    vec4 corner = remoteness(from) <= remoteness(to) ? from : to;
    if (remoteness(corner) < 2.0) line.z = -dot(line.xy, corner.xy / corner.z);
    return line / max(length(line.xy), 1e-30) * (turned ? -1.0 : 1.0);
}

// The box around what is beyond the near plane, with room for rounding.
vec4 box_around(vec4 corners[3]) {
    vec4 box = vec4(1e30, 1e30, -1e30, -1e30);
    for (int i = 0; i < 3; i++) {
        vec4 here = corners[i], next = corners[(i + 1) % 3];
        if (here.w >= 0.0) box = vec4(min(box.xy, here.xy / here.z), max(box.zw, here.xy / here.z));
        if ((here.w >= 0.0) != (next.w >= 0.0)) {
            vec2 cut = mix(here.xy, next.xy, here.w / (here.w - next.w)) / (perspective() ? u_near : 1.0);
            vec2 doubt = 1e-6 * (abs(here.xy) + abs(next.xy)) / (perspective() ? u_near : 1.0) + 1.0;
            box = vec4(min(box.xy, cut - doubt), max(box.zw, cut + doubt));
        }
    }
    return vec4(max(box.xy - 0.01, -u_size / 2.0 - 1.0), min(box.zw + 0.01, u_size / 2.0 + 1.0));
}

Facet facet_of(int face) {
    ivec4 vertices = triangle(face);
    vec3 a = position_of(vertices.x), b = position_of(vertices.y), c = position_of(vertices.z);
    vec4 corners[3] = vec4[3](on_screen(a), on_screen(b), on_screen(c));
    vec4 anchor = remoteness(corners[0]) <= remoteness(corners[1]) ? corners[0] : corners[1];
    anchor = remoteness(anchor) <= remoteness(corners[2]) ? anchor : corners[2];

    // The triangle's plane, among the points (X, Y, depth).
    vec3 normal = cross((u_projection * vec4(b - a, 0.0)).xyw, (u_projection * vec4(c - a, 0.0)).xyw);
    float facing = perspective() ? dot(normal, anchor.xyz) : normal.z;
    bool back = facing > 0.0;

    // The key is taken at a corner that is in view, where it is known best, or else in the middle of the picture.
    bool in_view = remoteness(anchor) < 2.0;
    float per_far = 1.0 / (u_near + u_range);
    float in_middle = perspective() ? per_far - normal.z / facing : dot(normal, anchor.xyw) / facing;
    vec3 plane = vec3(in_view ? key_of(anchor) : in_middle, -normal.xy / facing);
    if (back && perspective()) plane = (plane + vec3(u_back_bias.x * per_far, 0.0, 0.0)) / (1.0 + u_back_bias.x);
    if (back && !perspective()) plane.x += u_back_bias.y;

    vec4 nearest = corners[0].w <= corners[1].w ? corners[0] : corners[1];
    nearest = nearest.w <= corners[2].w ? nearest : corners[2];
    bool cut = nearest.w < 0.0;

    Facet f;
    f.box = facing == 0.0 || (back && !has_back(face)) ? vec4(1.0, 1.0, -1.0, -1.0) * 1e30 : box_around(corners);
    f.sides[0] = vec4(sign(facing) * side_through(a, b), plane.x);
    f.sides[1] = vec4(sign(facing) * side_through(b, c), plane.y);
    f.sides[2] = vec4(sign(facing) * side_through(c, a), plane.z);
    f.anchor = vec4(in_view ? anchor.xy / anchor.z : vec2(0.0), cut ? near_key() : key_of(nearest), float(cut));
    return f;
}
