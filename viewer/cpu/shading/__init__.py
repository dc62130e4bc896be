"""One module per shading method, the twin of its file in shaders/shading/.

Each has `shade(shot, triangles, which, weights)`: the light at the points that have these (k, 3) barycentric weights
in the triangles numbered `which`.
"""
