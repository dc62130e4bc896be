"""What `shadebench check` runs when it is given no scene. It grows with the catalogue."""

from itertools import product

from viewer.formats.load import built_in_scenes
from viewer.scene.catalogue import Options, methods_of

SIZE = (320, 240)
ALL_PAIRS_SCENE = "lamps"  # it has point lights, attenuation, and both flat and curved surfaces


def built_in_cases(pinned: Options) -> list[tuple[str, Options]]:
    """Scenes and options that use every method. Options in `pinned` keep their value throughout."""

    def names(option: str) -> list[str]:
        return [method.name for method in methods_of(option) if method.name != "auto"]

    cases: list[tuple[str, Options]] = [
        (ALL_PAIRS_SCENE, {"shading": shading, "model": model})
        for shading, model in product(names("shading"), names("model"))
    ]
    cases += [
        (scene, {"shading": shading})
        for scene in built_in_scenes()
        for shading in names("shading")
        if scene != ALL_PAIRS_SCENE
    ]
    cases += [("teapot", {option: name}) for option in ("visibility", "style", "projection") for name in names(option)]
    cases += [
        ("teapot", {"gamma": 2.2}),
        ("teapot", {"samples": 4, "background": "transparent"}),
        ("torus", {"eye": (1.0, 0.0, 0.0), "target": (0.6, 0.0, -1.0), "fov": 90.0}),
    ]
    distinct: list[tuple[str, Options]] = []
    for scene, options in cases:
        case = scene, {name: value for name, value in options.items() if name not in pinned}
        if case not in distinct:
            distinct.append(case)
    return distinct
