"""Steps in any order, with saves and QGIS's own algorithms between: no output has a label that is not true."""

import csv
import random
import re

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)

from euref89.plugin.crs.system import describe
from euref89.plugin.engine.heights import kind_of_model
from euref89.plugin.layers.read.statements import record_of
from euref89.plugin.layers.values import crs_definition
from support.layers import attempt, rows, save, vertices
from support.oracle import OSLO, OSLO_EUREF89, OSLO_IN_UTM, OSLO_NN1954, OSLO_NN2000, OSLO_NTM10, OSLO_UTM32

pytestmark = pytest.mark.usefixtures("qgis", "grids")
# One point at Oslo, whose numbers show what it is in. They are PROJ's. The two ways to NN1954 differ by 7 mm.
KINDS = {OSLO[2]: "ELLIPSOIDAL", OSLO_EUREF89[2]: "ELLIPSOIDAL", OSLO_NN2000: "NN2000", OSLO_NN1954: "NN1954"}
EUREF89_EASTINGS = (OSLO_UTM32[0], OSLO_NTM10[0])
STARTS = {
    "ITRF": (f"name,lat,lon,ellipsoidal height,frame,Geoid model\nP,{OSLO[1]},{OSLO[0]},{OSLO[2]},ITRF2014,EGM96", ""),
    "ITRF in UTM": (
        f"name,east,north,ellipsoidal height,frame\nP,{OSLO_IN_UTM[0]},{OSLO_IN_UTM[1]},100,IGS14",
        "EPSG:32632",
    ),
    "CPOS": (f"name,east,north,ellipsoidal height\nP,{OSLO_UTM32[0]},{OSLO_UTM32[1]},{OSLO_EUREF89[2]}", "EPSG:25832"),
    "NN2000": (f"name,east,north,H NN2000\nP,{OSLO_NTM10[0]},{OSLO_NTM10[1]},{OSLO_NN2000}", "EPSG:5110"),
}
LABELS = ("AUTO", "AUTO", "ELLIPSOIDAL", "NN2000", "NN1954")
ZONES = ("EPSG:25832", "EPSG:5110", "EPSG:4258", "EPSG:5972")


def truth(x, z):
    """Whether these numbers are EUREF89's, and their kind of height. Any other numbers are a fault."""
    (kind,) = {kind for height, kind in KINDS.items() if abs(z - height) < 0.012}
    is_euref89 = abs(x - OSLO_EUREF89[0]) < 1e-7 or any(abs(x - each) < 0.005 for each in EUREF89_EASTINGS)
    assert is_euref89 != (abs(z - OSLO[2]) < 0.012)
    assert is_euref89 or abs(x - OSLO[0]) < 1e-7 or abs(x - OSLO_IN_UTM[0]) < 0.005
    return is_euref89, kind


def check_layer(layer):
    (x, _, z), record = vertices(layer)[0], record_of(layer)
    is_euref89, kind = truth(x, z)
    crs = describe(crs_definition(layer.crs()))
    assert (crs.datum == "EUREF89", record.datum == "EUREF89", record.heights) == (is_euref89, is_euref89, kind)
    geoids = [value for name, value in rows(layer)[0].items() if re.fullmatch(r"geoid(_\d+)?", name)]
    assert crs.height_kind in ("", kind) and (kind_of_model(geoids[-1]) if geoids else "ELLIPSOIDAL") == kind


def check_kof(path):
    text = path.read_text("cp1252")
    *_, east, z = next(line for line in text.splitlines() if line.startswith(" 05")).split()
    is_euref89, kind = truth(float(east), float(z))
    assert is_euref89 and f"Høydesystem: {kind}" in text


def check_list(path):
    (row,) = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    is_euref89, kind = truth(float(row.get("East") or row["Longitude"]), float(row["Height"]))
    assert row["Coordinate system"].startswith("EUREF89") == is_euref89 and row["Height system"].upper().startswith(
        kind
    )


def native(layer, draw, context):
    """These drop the record, and the last the CRS's heights too."""
    flat = describe(crs_definition(layer.crs())).with_heights(None).definition
    name, parameters = draw.choice(
        [
            ("addautoincrementalfield", {"FIELD_NAME": f"n{draw.randrange(999)}"}),
            ("removenullgeometries", {}),
            ("assignprojection", {"CRS": QgsCoordinateReferenceSystem(flat)}),
        ]
    )
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"native:{name}")
    results, succeeded = algorithm.run(
        {"INPUT": layer, "OUTPUT": "memory:", **parameters}, context, QgsProcessingFeedback()
    )
    assert succeeded
    return QgsProcessingUtils.mapLayerFromString(results["OUTPUT"], context)


def step(draw):
    label = draw.choice(LABELS)
    return draw.choice(
        [
            ("transform", {"EPOCH": "2025", "TARGET_CRS": draw.choice(ZONES), "HEIGHT_SYSTEM": label}),
            ("heights", {"HEIGHT_SYSTEM": label, "TARGET_CRS": draw.choice([None, *ZONES])}),
            (
                "inverse",
                {
                    "EPOCH": "2025",
                    "TARGET_FRAME": "ITRF2014",
                    "HEIGHT_SYSTEM": label,
                    "TARGET_CRS": draw.choice([None, "EPSG:25832", "EPSG:32632"]),
                },
            ),
            ("exportkof", {"HEIGHT_SYSTEM": label}),
            ("exportlist", {}),
        ]
    )


@pytest.mark.parametrize("seed", range(24))
def test_no_output_is_labelled_with_what_it_is_not(seed, tmp_path):
    draw, context, done = random.Random(seed), QgsProcessingContext(), 0
    text, crs = STARTS[draw.choice(list(STARTS))]
    (tmp_path / "start.csv").write_text(text)
    name, parameters, layer = "import", {"FILE": str(tmp_path / "start.csv"), "SOURCE_CRS": crs}, None
    for number in range(16):
        suffix = {"exportkof": "kof", "exportlist": "csv"}.get(name) or draw.choice(["", "", "gpkg", "shp"])
        path = tmp_path / f"{number}.{suffix}"
        results, feedback = attempt(name, context, **parameters, OUTPUT=str(path) if suffix else "memory:")
        print(name, parameters, suffix, feedback.refusal)
        done += results is not None
        if results and name.startswith("export"):
            (check_kof if suffix == "kof" else check_list)(path)
            if draw.random() < 0.5:
                name, parameters = "import", {"FILE": str(path)}
                continue
        elif results:
            check_layer(layer := QgsProcessingUtils.mapLayerFromString(results["OUTPUT"], context))
            if (between := draw.random()) < 0.3:
                layer = native(layer, draw, context)
            elif between < 0.5:  # QGIS's own writer keeps no record
                layer = QgsVectorLayer(save(layer, tmp_path / f"saved{number}.{draw.choice(['gpkg', 'shp'])}"))
        name, parameters = step(draw)
        parameters["INPUT"] = layer
    assert done >= 3, "nearly every step was refused"
