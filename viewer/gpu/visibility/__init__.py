"""One module per visibility method.

Each has `draw(canvas)`, which fills `targets.light` and, if `canvas.keep_faces` asks for it, `targets.faces`.
"""
