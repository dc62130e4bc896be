"""From a scene and a caller's options to a Shot."""

import threading
from dataclasses import replace
from typing import Any

from viewer import shapes
from viewer.core.cache import RecentCache
from viewer.scene.catalogue import OPTIONS, Options
from viewer.scene.geometry import Geometry, flatten
from viewer.scene.model import Object, Scene, Shape
from viewer.scene.options import Camera, Detail, Material, Placement, Settings, World
from viewer.scene.shot import Shot, in_world_space
from viewer.scene.view import look


def apply_options(scene: Scene, options: Options) -> Scene:
    """The scene as it would be if its file held these options."""

    def of(home: type) -> dict[str, Any]:
        return {name: value for name, value in options.items() if name in OPTIONS and OPTIONS[name].home is home}

    objects, materials = scene.objects, scene.materials
    if of(Placement) or of(Detail):
        objects = tuple(_changed(item, of(Placement), of(Detail)) for item in objects)
    if keys := of(Material):
        materials = {name: replace(material, **keys) for name, material in materials.items()}
    return replace(
        scene,
        objects=objects,
        materials=materials,
        lights=options.get("lights", scene.lights),
        camera=replace(scene.camera, **of(Camera)),
        world=replace(scene.world, **of(World)),
        settings=replace(scene.settings, **of(Settings)),
    )


def _changed(item: Object, placement: dict[str, Any], detail: dict[str, Any]) -> Object:
    if detail and isinstance(item.source, Shape):
        shape = Shape(item.source.name, replace(item.source.detail, **detail))
        item = replace(item, mesh=shapes.build(shape), source=shape)
    return replace(item, placement=replace(item.placement, **placement))


class Preparer:
    """Makes shots, and keeps the geometry of recent scenes. Threads may share one."""

    def __init__(self) -> None:
        self._geometries = RecentCache[Geometry](lambda geometry: len(geometry.triangles))
        self._lock = threading.Lock()

    def shot(self, scene: Scene) -> Shot:
        settings = scene.settings
        with self._lock:
            key = (scene.objects, settings.crease_angle)
            geometry = self._geometries.get(key, lambda: flatten(*key))
        view = look(scene.camera, geometry.bounds, settings.size)
        return Shot(
            geometry=geometry,
            materials=tuple(scene.materials[name] for name in geometry.material_names),
            lights=tuple(in_world_space(light, view) for light in scene.lights),
            world=scene.world,
            view=view,
            settings=replace(settings, visibility="zbuffer") if settings.visibility == "auto" else settings,
        )
