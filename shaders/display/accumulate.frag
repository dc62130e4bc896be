// One sample's share of a pixel; blending adds the shares up.
uniform sampler2D u_light;
uniform float u_weight;

out vec4 share;

void main() {
    share = u_weight * texelFetch(u_light, ivec2(gl_FragCoord.xy), 0);
}
