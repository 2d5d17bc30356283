"""A GeoPackage read as SQLite rows gives what it gives read by QGIS."""

import random

import pytest
from osgeo import ogr, osr
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from support.layers import Feedback, layer, rows, save, transform
from support.oracle import OSLO

# By declared type: what the standard allows, and what SQLite allows besides.
VALUES = {
    "INTEGER": (["0", "-9007199254740993"], ["'seven'", "1.5"]),
    "MEDIUMINT": (["7", "-2147483647"], ["5000000000", "''"]),
    "SMALLINT": (["-3", "32767"], ["70000"]),
    "REAL": (["0.1", "1e300", "-2.0"], ["'1,5'"]),
    "FLOAT": (["0.1"], ["'x'"]),
    "BOOLEAN": (["0", "1"], ["2", "'true'"]),
    "TEXT": (["'æøå'", "''", "'007'", "'a''\"b'"], ["CAST(X'426CE5' AS TEXT)", "X'4142'"]),
    "TEXT(3)": (["'abc'"], ["'longer'"]),
    "DATE": (["'2024-02-29'"], ["'2023-02-30'", "'29.02.2024'", "20240229"]),
    "DATETIME": (["'2024-02-29T12:00:00.250Z'", "'2024-02-29T12:00:00+02:00'"], ["'2024/02/29 12:00:00'", "'soon'"]),
    "BLOB": (["X'00FF'"], ["'text'"]),
}
NAMES = ['na"me', "it's", "geom", "fid", "select", "rowid", "Æ ø", "a.b", "%s", "?", "strategy", "1"]
SHAPES = {
    "POINT": "({0})",
    "MULTIPOINT": "(({0}),({1}))",
    "LINESTRING": "({0},{1},{2})",
    "MULTILINESTRING": "(({0},{1}))",
    "POLYGON": "(({0},{1},{2},{0}))",
    "MULTIPOLYGON": "((({0},{1},{2},{0})))",
}


def random_table(path, chance):
    kind, dimensions, is_odd = chance.choice(list(SHAPES)), chance.choice(["", "Z", "M", "ZM"]), chance.random() < 0.5

    def shape():
        has = chance.choice(["", dimensions]) if is_odd else dimensions
        east = chance.choice([10.7] * 5 + [18.0])  # some are in Sweden
        corners = [f"{east + chance.random() / 9} {59.9 + chance.random() / 9}{' 5' * len(has)}" for _ in range(3)]
        text = chance.choice([SHAPES[kind].format(*corners)] * 6 + ["EMPTY", None] * is_odd)
        return text and ogr.CreateGeometryFromWkt(f"{kind} {has} {text}")

    reference = osr.SpatialReference()
    reference.ImportFromEPSG(7912)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    declared = ogr.CreateGeometryFromWkt(f"{kind} {dimensions} EMPTY").GetGeometryType()
    names = chance.sample(NAMES, 4)
    options = ["FID=key" if "fid" in names or chance.random() < 0.3 else "FID=fid", "GEOMETRY_NAME=shape"]
    table = dataset.CreateLayer("t", reference, declared, options)
    for key in sorted(chance.sample(range(1, 1000), 12)):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetFID(key)
        feature.SetGeometry(shape())
        table.CreateFeature(feature)
    types = [each for each in VALUES if each not in ("FLOAT", "BLOB") or chance.random() < 0.2]  # left to QGIS
    for name in names:
        column, declared = '"' + name.replace('"', '""') + '"', chance.choice(types)
        dataset.ExecuteSQL(f"ALTER TABLE t ADD COLUMN {column} {declared}")
        plain, odd = VALUES[declared]
        for remainder in range(4):
            value = chance.choice([*plain, "NULL", *odd * is_odd])
            dataset.ExecuteSQL(f"UPDATE t SET {column} = {value} WHERE _rowid_ % 4 = {remainder}")
    return str(path)


def described(result, output):
    made = result.layer(output)
    features = [(each.id(), each.geometry().asWkb()) for each in made.getFeatures()]
    return rows(made), features, made.wkbType(), [(each.name(), each.typeName()) for each in made.fields()]


@pytest.mark.parametrize("seeds", [range(start, start + 15) for start in (0, 15, 30)], ids=str)
def test_both_ways_of_reading_give_the_same_result(tmp_path, bulk_runs, seeds):
    for seed in seeds:
        path, results = random_table(tmp_path / f"{seed}.gpkg", random.Random(seed)), []
        for way, source in enumerate((path, QgsProcessingFeatureSourceDefinition(path, featureLimit=99))):
            files = {name: str(tmp_path / f"{name}_{seed}_{way}.gpkg") for name in ("OUTPUT", "REJECTED")}
            results.append(transform(source, **(files if seed % 4 else {})))
        for output in ("OUTPUT", "REJECTED"):
            assert described(results[0], output) == described(results[1], output), seed
    assert len(seeds) / 2 < len(bulk_runs) < len(seeds)


def test_a_byte_that_is_no_utf8_is_said(tmp_path, bulk_runs):
    dataset = ogr.Open(path := save(layer(name=["a"]), tmp_path / "in.gpkg"), update=True)
    dataset.ExecuteSQL("UPDATE \"in\" SET name = CAST(X'426CE572' AS TEXT)")
    del dataset
    result = transform(path, OUTPUT=str(tmp_path / "out.gpkg"))
    assert result.rows()[0]["name"] == "Bl�r" and "in: name" in result.warnings and bulk_runs


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_layer_that_is_removed_during_the_run_is_read_to_its_end(tmp_path, project, suffix):
    loaded = QgsVectorLayer(save(layer([OSLO] * 5000 + [(18.07, 59.33, 1.0)]), tmp_path / f"in.{suffix}"))
    project.addMapLayer(loaded)
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: project.removeAllMapLayers())
    result = transform(loaded.id(), feedback=feedback, SOURCE_CRS="EPSG:7912", OUTPUT=str(tmp_path / "out.gpkg"))
    assert (result["TRANSFORMED_COUNT"], len(result.rows("REJECTED"))) == (5000, 1) and not project.mapLayers()


def test_rows_that_are_handed_over_keep_their_time_zone(tmp_path, bulk_runs):
    noon = QDateTime(QDate(2024, 2, 29), QTime(12, 0), Qt.TimeSpec.UTC)
    dataset = ogr.Open(path := save(layer([OSLO, None], t=[noon] * 2), tmp_path / "in.gpkg"), update=True)
    dataset.ExecuteSQL("UPDATE \"in\" SET t = '2024-02-29T12:00:00.000+02:00'")
    del dataset
    result = transform(path, OUTPUT=str(tmp_path / "out.gpkg"))
    dataset = ogr.Open(result["OUTPUT"])
    assert dataset.GetLayer(0).GetNextFeature()["t"] == "2024/02/29 12:00:00+02" and bulk_runs
    assert next(result.layer("REJECTED").getFeatures())["t"] == noon.addSecs(-7200)
