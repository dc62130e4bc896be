uniform float u_gamma;  // 0 stands for the sRGB curve

vec3 encode(vec3 linear) {
    vec3 x = clamp(linear, 1e-37, 1.0);  // pow is undefined at 0 on some drivers
    vec3 curve = pow(x, vec3(1.0 / (u_gamma > 0.0 ? u_gamma : 2.4)));
    return u_gamma > 0.0 ? curve : mix(1.055 * curve - 0.055, 12.92 * x, lessThanEqual(x, vec3(0.0031308)));
}
