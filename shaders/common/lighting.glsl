// The lighting equation: the sum over lights, around whichever model is chosen.
#include "common/camera.glsl"
#include "common/material.glsl"
#include "common/point.glsl"
#include MODEL

#ifndef MODEL_HAS_AMBIENT
vec3 ambient(Material m) { return m.ka * m.color; }
#endif
#ifndef MODEL_HAS_EMITTED
vec3 emitted(Material m) { return m.emission; }
#endif

uniform vec3 u_ambient;  // I_a
uniform int u_light_count;
uniform vec4 u_light_position[MOST_LIGHTS];  // homogeneous: a directional light has w = 0
uniform vec3 u_light_intensity[MOST_LIGHTS];
uniform vec3 u_light_attenuation[MOST_LIGHTS];

// The light that leaves p toward the eye. p's normal has length 1.
vec3 lit(Material m, Point p) {
    m.color *= p.color;
    vec3 N = p.normal;
    vec3 V = toward_eye(p.position);
    vec3 I = emitted(m) + ambient(m) * u_ambient;
    for (int i = 0; i < u_light_count; i++) {
        vec3 to_light = u_light_position[i].xyz - p.position * u_light_position[i].w;
        float d = length(to_light);
        vec3 L = unit(to_light);
        if (dot(N, L) > GRAZING) {
            float f = 1.0 / max(1.0, dot(u_light_attenuation[i], vec3(1.0, d, d * d)));
            I += f * u_light_intensity[i] * reflected(m, N, L, V);
        }
    }
    return I;
}
