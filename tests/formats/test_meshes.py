import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import viewer
from tests.support.scenes import shot_of
from viewer.cli.info import describe
from viewer.formats.load import load_scene

# A 2 x 1 rectangle, and a triangle of area 1 on top of it.
POINTS = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (1, 2, 0)]
FACES = [(0, 1, 2, 3), (3, 2, 4)]
TRIANGLES = [[POINTS[i] for i in face] for face in [(0, 1, 2), (0, 2, 3), (3, 2, 4)]]

VERTICES = "".join(f"v {x:.1f} {y:.1f} {z:.1f}\n" for x, y, z in POINTS)
OBJ = VERTICES + "f 1 2 3 4\nf 4 3 5\n"
PLY_HEADER = (
    "ply\nformat {} 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\n"
    "element face 2\nproperty list uchar int vertex_indices\nend_header\n"
)
PLY = PLY_HEADER.format("ascii") + VERTICES.replace("v ", "") + "4 0 1 2 3\n3 3 2 4\n"
STL = "solid a\n{}endsolid a\n".format(
    "".join(
        " facet normal 0 0 1\n  outer loop\n"
        + "".join(f"   vertex {x} {y} {z}\n" for x, y, z in t)
        + "  endloop\n endfacet\n"
        for t in TRIANGLES
    )
)
BINARY_STL = (
    b"solid".ljust(80)
    + struct.pack("<I", 3)
    + b"".join(struct.pack("<12fH", 0, 0, 1, *np.ravel(t), 0) for t in TRIANGLES)
)


def binary_ply(order):
    header = PLY_HEADER.format({"<": "binary_little_endian", ">": "binary_big_endian"}[order]).encode()
    faces = b"".join(struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in FACES)
    return header + struct.pack(f"{order}15f", *np.ravel(POINTS)) + faces


SPELLINGS = {
    "plain.obj": OBJ,
    "upper.OBJ": OBJ.upper(),
    "tabs.obj": "\t" + OBJ.replace(" ", "\t ").replace("\n", " \n  "),
    "comments.obj": "# a, b\n" + OBJ.replace("\n", " # 1/2\n"),
    "commas.obj": OBJ.replace(".", ","),
    "continued.obj": OBJ.replace("f 1 2", "f 1 \\\n 2"),
    "relative.obj": VERTICES + "f -5 -4 -3 -2\nf -2 -3 -1\nv 9 9 9\n",
    "slashes.obj": VERTICES + "vt 0 0\nvn 0 0 1\nf 1/1 2//1 3/1/1 4//\nf 4/ 3 5/1/-1",
    "weights.obj": VERTICES.replace("\n", " 2\n") + "f 1 2 3 4\nf 4 3 5\n",
    "text.ply": PLY,
    "little.ply": binary_ply("<"),
    "big.ply": binary_ply(">"),
    "text.stl": STL,
    "upper.STL": STL.upper(),
    "binary.stl": BINARY_STL,
    "padded.stl": BINARY_STL + b"\0\0",
}
for suffix, text in (("obj", OBJ), ("ply", PLY), ("stl", STL)):
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
        SPELLINGS[f"{encoding}.{suffix}"] = text.replace("\n", "\r\n").encode(encoding)
    SPELLINGS[f"old-mac.{suffix}"] = text.replace("\n", "\r")


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_triangles(write, name):
    corners = shot_of(load_scene(write(name, SPELLINGS[name]))).geometry.corners()
    assert np.array_equal(corners, TRIANGLES)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.obj", "", "empty"),
        ("a.obj", "<!DOCTYPE html><html>", "web page"),
        ("a.ply", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("a.obj", "hello there\n", "no vertices or faces"),
        ("a.obj", OBJ + "f 1 2 6\n", "line 8: a face names vertex 6"),
        ("a.obj", OBJ + "f 1 2 0\n", "line 8: a face names vertex 0"),
        ("a.obj", OBJ + "f 1 2 -6\n", "line 8: a face names vertex -6"),
        ("a.obj", OBJ + "f 1 2", "line 8: a face needs at least three"),
        ("a.obj", OBJ + "f 1 2 x\n", "line 8: 'x' is not a whole number"),
        ("a.obj", OBJ + "vn 0 0 1\nf 1//1 2//1 3//2\n", "line 9: a face names normal 2"),
        ("a.obj", OBJ + "v 1 2", "line 8: a vertex needs three"),
        ("a.obj", OBJ + "v 1 nan 2", "line 8: a vertex must have finite"),
        ("a.obj", OBJ + "v 1,5 2.5 3", "line 8: '1,5' is not a number. Write decimals with a point"),
        ("a.ply", PLY[:-6], "ends before the 2 rows of 'face'"),
        ("a.ply", binary_ply("<")[:-1], "ends before"),
        ("a.ply", PLY.replace("vertex 5", "vertex 4000000000"), "ends before the 4,000,000,000 rows"),
        ("a.ply", PLY.replace("3 2 4", "3 2 5"), "face 1 names vertex 5"),
        ("a.ply", PLY.replace("float y", "fluff y"), "line 5"),
        ("a.stl", BINARY_STL[:-20], "promises 3 triangles"),
        ("a.stl", STL[: STL.rindex("  endloop")], "cut short"),
        ("a.xyz", OBJ, "not known"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_broken_file_is_refused_with_its_name_and_the_cause(write, name, content, message):
    with pytest.raises(viewer.Error, match=f"{name}: .*{message}"):
        viewer.load(write(name, content))


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(sorted(SPELLINGS)),
    st.floats(0, 1),
    st.integers(0, 9),
    st.binary(max_size=3) | st.sampled_from([b"-", b"/", b" ", b"\n", b"9e99", b"0"]),
)
def test_a_damaged_file_gives_a_scene_or_an_error(write, name, where, removed, inserted):
    data = SPELLINGS[name] if isinstance(SPELLINGS[name], bytes) else SPELLINGS[name].encode()
    at = int(where * len(data))
    with suppress(viewer.Error):
        assert np.isfinite(describe(load_scene(write(name, data[:at] + inserted + data[at + removed :])))["area"])


def test_mtl_becomes_a_material(write):
    write("Sub Folder/Paint.MTL", "newmtl Red #2\nKd 0.8 0.1 0.2\nKs 0.5 0.25 0\nNs 96\nKe 1 2 3\nd 0.75\nTr 0.9\n")
    scene = load_scene(write("a.obj", "mtllib sub folder\\paint.mtl\n" + OBJ.replace("f 4", "usemtl Red #2\nf 4")))
    shot = shot_of(scene)
    plain, _, red = (shot.materials[i] for i in shot.geometry.material)
    assert plain.color == (0.8, 0.8, 0.8) and scene.warnings == ()
    assert (red.color, red.ns, red.emission, red.kt) == ((0.8, 0.1, 0.2), 96, (1, 2, 3), 0.25)
    assert np.multiply(red.ks, red.specular_color).tolist() == [0.5, 0.25, 0]


def test_a_missing_mtl_is_a_warning(write):
    with pytest.warns(UserWarning) as caught:
        viewer.load(write("a.obj", "mtllib gone.mtl\nusemtl red\n" + OBJ))
    assert "'gone.mtl' was not found" in str(caught[0].message)


@pytest.mark.parametrize(("statement", "smooth"), [("s 1", True), ("s off", False), ("", True)])
def test_smoothing_groups_decide_where_normals_are_shared(write, statement, smooth):
    bent = statement + "\n" + OBJ.replace("1.0 2.0 0.0", "1.0 2.0 0.5")
    geometry = shot_of(load_scene(write("a.obj", bent))).geometry
    assert (geometry.normals[geometry.triangles[:2], 2].min() < 0.99) == smooth


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.obj", VERTICES.replace("\n", " 0.8 0.2 0.4\n") + "f 1 2 3 4"),
        ("a.obj", VERTICES.replace("\n", " 204 51 102\n") + "f 1 2 3 4"),
        (
            "a.ply",
            PLY.replace("end_header", "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header")
            .replace("2 3\n", "2 3 204 51 102\n")
            .replace("2 4\n", "2 4 204 51 102\n"),
        ),
    ],
    ids=["fractions", "bytes", "faces"],
)
def test_colours_in_files_are_srgb(draw, write, name, content):
    frame = draw(load_scene(write(name, content)), size=(16, 16), model="unlit")
    assert frame.face.max() > 0 and (frame.image[frame.face >= 0] == (204, 51, 102, 255)).all()


@pytest.mark.parametrize(
    ("name", "triangles"),
    [
        ("stanford-bunny.obj", 69451),
        ("suzanne.obj", 968),
        ("fandisk.obj", 12946),
        ("teapot.obj", 6320),
        ("spot/spot.obj", 5856),
    ],
)
def test_well_known_models_have_their_published_triangle_counts(models, name, triangles):
    assert describe(load_scene(models / name))["triangles"] == triangles
