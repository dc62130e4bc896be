// Files each triangle's edges in the edge table, for every row that it crosses.
#include "common/facet.glsl"
#include "visibility/scanline.glsl"

layout(local_size_x = GROUP) in;

uniform int u_triangle_count;
uniform uint u_capacity;

// The first pixel whose centre is at or past a point. This is the whole fill rule.
ivec2 first_pixel(vec2 point) {
    vec2 from_corner = point - tie_break() + u_size / 2.0;
    return ivec2(ceil(clamp(from_corner, vec2(u_tile.xy), vec2(u_tile.xy + u_tile.zw)) - 0.5));
}

// Narrow a row's range of x to the inner side of a line.
vec2 narrowed(vec2 range, vec3 line, float y) {
    if (line.x == 0.0) return within(line, vec2(0.0, y)) ? range : vec2(1.0, -1.0) * 1e30;
    float x = -(line.y * y + line.z) / line.x;
    return line.x > 0.0 ? vec2(max(range.x, x), range.y) : vec2(range.x, min(range.y, x));
}

void main() {
    int face = int(gl_GlobalInvocationID.x);
    if (face >= u_triangle_count) return;
    Facet f = facet_of(face);
    for (int row = first_pixel(f.box.xy).y, last = first_pixel(f.box.zw).y; row < last; row++) {
        float y = centre_of(ivec2(0, row)).y;
        vec2 range = narrowed(narrowed(f.box.xz, boundary(f, 0), y), boundary(f, 1), y);
        range = narrowed(narrowed(range, boundary(f, 2), y), boundary(f, 3), y);
        int start = first_pixel(range.xx).x, stop = first_pixel(range.yy).x;
        uint index = start < stop ? atomicAdd(allocated, 1u) + 1u : u_capacity;
        if (index < u_capacity) {
            uint next = atomicExchange(table[place_in_tile(ivec2(start, row))], index);
            entries[index] = Entry(next, face, start, stop, key_at(f, centre_of(ivec2(start, row))), key_slopes(f).x);
        }
    }
}
