// Every material, for the paths that do not draw one material at a time.
#include "common/material.glsl"
#include "common/triangles.glsl"

// The first few are uniforms, so that in most scenes a slider uploads nothing. The rest are in a table.
uniform vec4 u_first_materials[4 * UNIFORM_MATERIALS];
uniform sampler2D u_materials;

vec4 material_row(ivec4 vertices, int row) {
    int index = 4 * (vertices.w >> 3) + row, in_table = index - 4 * UNIFORM_MATERIALS;
    return in_table < 0 ? u_first_materials[index] : texelFetch(u_materials, cell(in_table), 0);
}

Material material_of(ivec4 vertices) {
    return unpack_material(
        material_row(vertices, 0), material_row(vertices, 1), material_row(vertices, 2), material_row(vertices, 3)
    );
}

bool has_back(int face) {
    return material_row(triangle(face), 3).z != 0.0;
}

float transparency(int face) {
    return material_row(triangle(face), 3).y;
}
