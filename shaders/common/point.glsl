// A point of a surface, as the eye sees it: on a back face, the normal has been reversed.
struct Point {
    vec3 position;
    vec3 normal;
    vec3 color;  // the vertex colour, or white
};

Point blend(Point a, Point b, Point c, vec3 weights) {
    return Point(
        mat3(a.position, b.position, c.position) * weights,
        mat3(a.normal, b.normal, c.normal) * weights,
        mat3(a.color, b.color, c.color) * weights
    );
}
