"""Multi-light textures, and the scene in which their materials are rendered."""

import math
from itertools import count

import pytest
from dynatile.core.jobs.dbtf import import_set
from dynatile.core.kinds.dbtf.settings import DbtfSettings
from dynatile.scenes import stage
from dynatile.scenes.render import empty_scene
from dynatile.shaders.materials.material import surface_material
from dynatile.shaders.upkeep.lamp import follow_scene
from known_sets import (
    RINGS,
    VIEWS,
    pairs,
    ripples,
    shaded,
    write_set,
)
from mathutils import Vector

SIDE, EXTENT = 72, 6.0
SQUARE = (0, 0, 1, 1)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sets")

    def make(name, directions, draw, **settings):
        return import_set(
            write_set(folder / name, directions, draw), folder / f"{name}_out", DbtfSettings(**settings)
        )

    return make


@pytest.fixture(scope="module")
def takes(made):
    seeds = count()
    return made(
        "takes",
        pairs(RINGS[:9:2], VIEWS[:2]),
        lambda light, _: shaded(ripples(next(seeds), 8), light),
        patches=3,
    )


def lit_scene(texture, engine="cycles", lamp="SUN", towards=(25, 40)):
    """A camera that looks down on EXTENT metres, a lamp, and the material that follows it."""
    scene = empty_scene()
    stage.set_up(scene, (SIDE, SIDE), 1, 25, engine, 1)
    scene.cycles.max_bounces, scene.cycles.filter_width, scene.render.filter_size = 0, 0.01, 0
    camera = stage.add_camera(scene, Vector((0, 0, 20))).data
    camera.type, camera.ortho_scale = "ORTHO", EXTENT
    sun = stage.add_sun(scene, stage.direction(*towards), math.pi)
    sun.data.angle, sun.data.type = 0, lamp
    material = surface_material(texture)
    follow_scene(material.node_tree, scene)
    return scene, sun, material
