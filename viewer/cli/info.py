"""Describe a scene: its size, bounds, area, materials and warnings."""

import argparse
from dataclasses import asdict
from typing import Any

from viewer.cli.arguments import SCENE_HELP, Overrides, Parser
from viewer.cli.console import plain, print_json
from viewer.formats.load import load_scene
from viewer.scene.catalogue import OPTIONS
from viewer.scene.geometry import flatten
from viewer.scene.kinds import to_text
from viewer.scene.model import Scene


def declare(parser: Parser) -> None:
    parser.add_argument("scene", metavar="SCENE", help=SCENE_HELP)
    parser.add_json("it all")
    parser.add_flags([OPTIONS["up_axis"], OPTIONS["resolution"]])


def run(arguments: argparse.Namespace) -> int:
    facts = describe(Overrides(arguments).applied_to(load_scene(arguments.scene)))
    if arguments.json:
        print_json(facts)
        return 0
    lines = [(name, f"{facts[name]:,}") for name in ("objects", "triangles", "vertices", "lights")]
    lines.append(("bounds", " to ".join(to_text(tuple(corner), 9) for corner in facts["bounds"])))
    lines.append(("area", to_text(facts["area"], 9)))
    lines += [("material", f"{m['name']}: color {to_text(m['color'], 3)}") for m in facts["materials"]]
    lines += [("warning", warning) for warning in facts["warnings"]]
    for name, text in lines:
        print(f"{name:<10} {plain(text)}")
    return 0


def describe(scene: Scene) -> dict[str, Any]:
    geometry = flatten(scene.objects, crease_angle=180)  # normals play no part here, and smooth ones cost least
    return {
        "objects": len(scene.objects),
        "triangles": len(geometry.triangles),
        "vertices": sum(len(item.mesh.positions) for item in scene.objects),
        "bounds": [geometry.bounds.low.tolist(), geometry.bounds.high.tolist()],
        "area": geometry.area(),
        "lights": len(scene.lights),
        "materials": [{"name": name, **asdict(scene.materials[name])} for name in geometry.material_names],
        "warnings": list(scene.warnings),
    }
