"""A list of points gets one answer, by whichever route it comes."""

import random
from urllib.parse import quote, urlencode

import numpy as np
import pyproj
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsVectorLayer

from euref89 import Euref89Error
from euref89.plugin.cli.arguments import build_parser, request_of
from euref89.plugin.cli.console import Console
from euref89.plugin.formats.point_reader import PointReader
from euref89.plugin.messages.codes import Topic
from euref89.plugin.operation.protocols import Writer
from euref89.plugin.pipeline import FrontEnd, prepare
from support.layers import attempt, vertices
from support.oracle import mainland_places

pytestmark = pytest.mark.usefixtures("qgis", "grids")
HEIGHTS = ("ellipsoidal height", "Ellipsoidehøyde", "height", "Høyde", "moh", "Height (EGM96)", "H NN2000", None)
EXTRAS = (
    {},
    {"frame": "ITRF2014"},
    {"Datum": "IGS20"},
    {"ref": "EUREF89"},
    {"Geoid model": "EGM96"},
    {"Date": "2024-06-01"},
    {"frame": "ITRF2020", "Coordinate epoch": "2010.0", "Dato": "01.06.2024"},
    {"kode": "7001", "merknad": "bolt"},
)
ROUTES = ("memory:", "a.gpkg", "b.shp", "c.geojson", "table", "text layer", "typed")


class Survey:
    """A seeded file, and what its user says of it."""

    def __init__(self, seed, folder):
        draw = random.Random(seed)
        lon, lat, height = mainland_places(1, seed)[0]
        places = np.array(
            [(lon + 1e-3 * at, lat + 7e-4 * at, height / 2 + 1.37 * at) for at in range(draw.randint(2, 6))]
        )
        self.said = {"SOURCE_FRAME": draw.choice(["AUTO", "ITRF2020", "ITRF2020"]), "SOURCE_CRS": ""}
        x, y, decimals = *draw.choice([("lon", "lat"), ("Lengdegrad", "Breddegrad")]), 9
        self.crs = pyproj.CRS(4326)
        if draw.random() < 0.6:
            zone = 32 if lon < 12 else 33 if lon < 22 else 35
            self.crs = pyproj.CRS(32600 + zone)
            places[:, 0], places[:, 1] = pyproj.Proj(self.crs)(places[:, 0], places[:, 1])
            x, y, decimals = *draw.choice([("east", "north"), ("Øst", "Nord")]), 4
            spellings = [f"EPSG:{32600 + zone}", self.crs.to_wkt(), self.crs.to_wkt("WKT1_GDAL")]
            spellings += [f"+proj=utm +zone={zone} +{datum}" for datum in ("datum=WGS84", "ellps=GRS80")]
            self.said["SOURCE_CRS"] = draw.choice(spellings)
        z, extras = draw.choice(HEIGHTS), draw.choice(EXTRAS)
        self.gap, mark = draw.choice([(",", "."), (";", ","), ("\t", ".")])
        columns = {"name": [f"P{at}" for at in range(len(places))]}
        for name, axis in [*draw.sample([(x, 0), (y, 1)], 2), *([(z, 2)] if z else [])]:
            columns[name] = [
                f"{value:.{4 if axis == 2 else decimals}f}".replace(".", mark) for value in places[:, axis]
            ]
        columns.update({name: [cell] * len(places) for name, cell in extras.items()})
        self.has_header = draw.random() < 0.8
        rows = [columns, *zip(*columns.values())][not self.has_header :]
        self.text = "".join(self.gap.join(row) + "\n" for row in rows)
        self.path, self.fields, self.mark = folder / "points.csv", (x, y, z or ""), mark
        self.path.write_text(self.text, encoding="utf-8")
        if not self.has_header:
            self.fields = [f"column_{list(columns).index(name) + 1}" if name else "" for name in self.fields]
        if draw.random() < 0.4 or not self.has_header:
            self.said.update(zip(("X_FIELD", "Y_FIELD", "Z_FIELD"), self.fields))
        self.run = {
            "TARGET_CRS": draw.choice(["EPSG:25833", "EPSG:5973"]),
            "EPOCH": draw.choice(["", "2025.5", "2025.5"]),
        }


def described(log):
    """Where it was read from differs by route. What it is, and how sure that is, must not."""
    return {
        each.topic: (each.value, each.basis) for each in log.findings if each.topic not in (Topic.COLUMNS, Topic.CRS)
    }


def by_command(survey):
    given = {**survey.said, **survey.run}
    flags = [
        f"--{name.lower().replace('source_frame', 'frame').replace('_', '-')}={value}"
        for name, value in given.items()
        if value
    ]
    arguments, console = build_parser().parse_args(["transform", str(survey.path), *flags]), Console()
    try:
        with PointReader(request := request_of(arguments, input=arguments.input), console.log) as reader:
            summary = prepare(reader, Writer(), request, FrontEnd(console.log))
            moved = np.vstack([done.coordinates[done.accepted] for _, done in reader.converted(summary)])
        summary.close()
    except Euref89Error as error:
        return error.message
    return moved[:, : 2 + summary.operation.source.has_z], described(console.log)


def by_qgis(survey, route):
    context, said, source = QgsProcessingContext(), dict(survey.said), str(survey.path)
    if route == "text layer":
        x, y, z = survey.fields
        query = {"delimiter": survey.gap.replace("\t", "\\t"), "decimalPoint": survey.mark, "xField": x, "yField": y}
        query.update({"zField": z} if z else {}, type="csv", crs=survey.crs.to_string())
        address = f"{survey.path.as_uri()}?{urlencode(query, safe=',;:()', quote_via=quote)}"
        source = QgsVectorLayer(address, "a", "delimitedtext")
        assert source.isValid(), address
        said = {name: value for name, value in said.items() if name.startswith("SOURCE")}
    elif route != "table":
        if route == "typed":  # the dialog reads typed points from a file with no suffix
            (source := survey.path.with_name("typed")).write_text(survey.text.strip(), encoding="utf-8")
        output = str(survey.path.with_name(route)) if "." in route else "memory:"
        imported, feedback = attempt("import", context, FILE=str(source), OUTPUT=output, **said)
        if imported is None:
            return feedback.refusal
        source, said = imported["OUTPUT"], {}
    result, feedback = attempt("transform", context, INPUT=source, OUTPUT="memory:", **said, **survey.run)
    if result is None:
        return feedback.refusal
    return np.array(vertices(QgsProcessingUtils.mapLayerFromString(result["OUTPUT"], context))), described(feedback.log)


def is_comparable(survey, route, wanted):
    """A text layer must have a CRS, whose WGS 84 is a statement that the file does not make."""
    if not survey.has_header:  # which QGIS would take its first row for
        return route not in ("table", "text layer")
    return route != "text layer" or getattr(wanted, "code", "") != "frame_missing" or survey.said["SOURCE_CRS"]


@pytest.mark.parametrize("seed", range(32))
def test_every_route_gives_the_same_points_and_description_or_the_same_refusal(seed, tmp_path):
    survey = Survey(seed, tmp_path)
    wanted = by_command(survey)
    assert not (isinstance(wanted, str) and wanted.topic in (Topic.COLUMNS, Topic.FILE)), survey.text
    for route in filter(lambda route: is_comparable(survey, route, wanted), ROUTES):
        found, about = by_qgis(survey, route), f"{route}\n{survey.text}{survey.said} {survey.run}"
        if isinstance(wanted, str) or isinstance(found, str):
            assert getattr(found, "code", None) == getattr(wanted, "code", None), f"{found}\n{wanted}\n{about}"
        else:
            # A layer keeps its CRS's ellipsoid, and WGS 84's is a tenth of a millimetre from an ITRF's.
            within_m = 2e-4 if route == "text layer" else 1e-6
            np.testing.assert_allclose(found[0], wanted[0], rtol=0, atol=within_m, err_msg=about)
            assert found[1] == wanted[1], about
