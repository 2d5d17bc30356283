"""Values get through, and what cannot is said."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pyproj
import pytest
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from support.layers import layer, run, save, transform
from support.oracle import OSLO, OSLO_UTM32

SPATIAL = ["gpkg", "shp", "fgb", "geojson", "json", "gml", "sqlite"]
ALL = [*SPATIAL, "csv", "xlsx", "ods", "memory"]


@pytest.fixture
def to(tmp_path):
    def address(suffix):
        if suffix == "merged":
            return f"{save(layer(), tmp_path / 'other.gpkg')}|layername=out"
        return "TEMPORARY_OUTPUT" if suffix == "memory" else str(tmp_path / f"out.{suffix}")

    return address


def of_any_type(path, *shapes):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    table = dataset.CreateLayer("in", osr.SpatialReference(osr.GetUserInputAsWKT("EPSG:9000")), ogr.wkbUnknown)
    for shape in shapes:
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(shape))
        table.CreateFeature(feature)
    return str(path)


def geojson(path, *properties):
    point = {"type": "Point", "coordinates": OSLO}
    features = [{"type": "Feature", "geometry": point, "properties": each} for each in properties]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(path)


@pytest.mark.parametrize("suffix", ["gpkg", "merged", "shp", "sqlite", "fgb", "geojson"])
@pytest.mark.parametrize("fids", [[1, 1, 2], ["a", "b", "c"], [3, None, 1], [-1, 0, 1], [1.5, 2.0, 3.0]])
def test_any_fid_and_a_field_named_geom_get_through(to, suffix, fids):
    result = transform(layer([OSLO] * 3, fid=fids, geom=["x", "y", "z"]), OUTPUT=to(suffix))
    assert {row["geom"]: row["fid"] for row in result.rows()} == dict(zip("xyz", fids))
    assert len(result.vertices()) == 3


def test_a_fid_that_is_unique_stays_the_key(to):
    result = transform(layer([OSLO] * 2, fid=[5, 9]), OUTPUT=to("gpkg"))
    assert [each.id() for each in result.layer().getFeatures()] == [5, 9]
    assert result.layer().fields().names()[:2] == ["fid", "obs_epoch"]


def test_names_that_differ_only_in_case_get_through(to):
    result = transform(layer(name=["a"], Name=["b"]), OUTPUT=to("gpkg"))
    assert (result.rows()[0]["name"], result.rows()[0]["Name_2"]) == ("a", "b") and "Name_2" in result.warnings


@pytest.mark.parametrize("suffix", [*ALL, "merged"])
def test_lists_and_json_get_through(tmp_path, to, suffix):
    values = {"tags": ["a,b", "æ"], "sizes": [1, 2], "more": {"deep": [1.5, None]}}
    result = transform(geojson(tmp_path / "in.geojson", values), OUTPUT=to(suffix))
    (feature,) = result.layer().getFeatures()
    assert {
        name: json.loads(each) if isinstance(each := feature[name], str) else each for name in ("tags", "sizes")
    } == {name: values[name] for name in ("tags", "sizes")}
    assert "deep" in str(feature["more"]) and "1.5" in str(feature["more"])


@pytest.mark.parametrize("suffix", [*SPATIAL, "merged", "csv", "xlsx", "ods"])
def test_a_time_zone_is_kept_or_its_loss_is_said(to, suffix):
    noon = QDateTime(QDate(2024, 2, 29), QTime(12, 0, 1, 500), Qt.TimeSpec.OffsetFromUTC, 7200)
    output = to(suffix)
    result = transform(layer(t=[noon]), OUTPUT=output)
    dataset = ogr.Open(output.partition("|")[0])
    written = next(iter(dataset.GetLayerByName("out"))).GetFieldAsString("t")
    assert "12:00:01" in written and ("+02" in written) == (suffix not in ("xlsx", "ods"))
    assert ("time zones in “t”" in result.warnings) == (suffix in ("xlsx", "ods"))


def test_a_zone_that_qgis_does_not_read_is_not_lost_in_silence(tmp_path, to):
    result = transform(geojson(tmp_path / "in.geojson", {"t": "2024-02-29T12:00:00+02:00"}), OUTPUT=to("gpkg"))
    with closing(sqlite3.connect(result["OUTPUT"])) as database:
        ((written,),) = database.execute("SELECT t FROM out")
    assert written.endswith("+02:00") != ("time zones in “t”" in result.warnings)


@pytest.mark.parametrize("suffix", ["gpkg", "merged", "shp", "memory"])
def test_field_domains_are_kept_or_their_loss_is_said(tmp_path, to, suffix):
    dataset = gdal.OpenEx(source := save(layer(), tmp_path / "in.gpkg"), gdal.OF_UPDATE)
    dataset.AddFieldDomain(ogr.CreateCodedFieldDomain("marks", "", ogr.OFTString, 0, {"B": "Bolt"}))
    dataset.AddFieldDomain(ogr.CreateRangeFieldDomain("sizes", "", ogr.OFTReal, 0, 1, True, 5, False))
    for name, kind in (("mark", ogr.OFTString), ("size", ogr.OFTReal)):
        field = ogr.FieldDefn(name, kind)
        field.SetDomainName(f"{name}s")
        dataset.GetLayer(0).CreateField(field)
    del dataset
    output = to(suffix)
    for _ in range(2):
        result = transform(source, OUTPUT=output)
    assert ("field domains of: mark, size" in result.warnings) == (".gpkg" not in output)
    if ".gpkg" in output:
        dataset = gdal.OpenEx(output.partition("|")[0])
        assert [each.GetDomainName() for each in dataset.GetLayerByName("out").schema[:2]] == ["marks", "sizes"]
        assert dataset.GetFieldDomain("marks").GetEnumeration() == {"B": "Bolt"}
        assert dataset.GetFieldDomain("sizes").GetMaxAsDouble() == 5


@pytest.mark.parametrize("suffix", ALL)
def test_m_is_kept_or_its_loss_is_said(to, suffix):
    result = transform(layer([(*OSLO, 7.0)], kind="PointZM"), OUTPUT=to(suffix))
    kept = [vertex.m() for each in result.layer().getFeatures() for vertex in each.geometry().vertices()] == [7]
    assert kept == (suffix in ("gpkg", "shp", "fgb", "sqlite", "memory")) != ("M values" in result.warnings)


@pytest.mark.parametrize("suffix", SPATIAL)
@pytest.mark.parametrize("crs", ["EPSG:4937", "EPSG:25832"])
def test_every_format_keeps_the_coordinates(to, suffix, crs):
    shape = "MultiPolygonZ(((10.75 59.91 1,10.8 60 3,10.8 59.92 2,10.75 59.91 1)))"
    source = layer([shape], kind="MultiPolygonZ", name=["æ"])
    result, expected = (transform(source, TARGET_CRS=crs, OUTPUT=to(each)) for each in (suffix, "memory"))
    assert np.array(result.vertices()) == pytest.approx(np.array(expected.vertices()), rel=1e-13, abs=1e-12)
    assert "ETRS89" in result.layer().crs().description() and result.rows()[0]["name"] == "æ"
    assert result.warnings == expected.warnings


@pytest.mark.parametrize("kind", ["PointZ", "Point", "Unknown"])
@pytest.mark.parametrize("suffix", [*SPATIAL, "merged"])
def test_no_height_is_invented_or_dropped(tmp_path, to, suffix, kind):
    shapes = ["Point Z(10.75 59.91 100)", "Point(10.75 59.91)"]
    source = layer(shapes, kind=kind) if kind != "Unknown" else of_any_type(tmp_path / "in.gpkg", *shapes)
    if suffix in ("shp", "fgb", "gml", "sqlite"):
        with pytest.raises(QgsProcessingException, match="the height 0"):
            transform(source, OUTPUT=to(suffix))
    else:
        output = to(suffix)
        transform(source, OUTPUT=output)
        dataset = ogr.Open(output.partition("|")[0])
        assert [each.GetGeometryRef().Is3D() for each in dataset.GetLayerByName("out")] == [True, False]


def test_a_shapefile_says_what_it_cuts_and_nothing_else(to, capfd):
    result = transform(layer([OSLO] * 2, text=["æ" * 127, "æ" * 128], a_very_long_name=[1.0, 1e30]), OUTPUT=to("shp"))
    assert "values in “text” are cut: 1" in result.warnings and "'a_very_lon'" in result.warnings
    assert "largest numbers in “a_very_long_name”" in result.warnings
    assert result.rows()[0]["text"] == "æ" * 127 and "255" not in capfd.readouterr().err + result.warnings


def test_text_longer_than_its_field_reaches_a_temporary_layer(tmp_path):
    source = save(layer(name=["a"]), tmp_path / "in.gpkg")
    dataset = ogr.Open(source, update=True)
    dataset.ExecuteSQL("UPDATE \"in\" SET name = printf('%.300c', 'x')")
    del dataset
    assert transform(source).rows()[0]["name"] == "x" * 300


def test_a_table_says_that_it_lacks_the_vertices(to, tmp_path):
    lines = layer(["LineString(10.75 59.91,10.8 60)", "LineString(18 59,18.1 59)"], kind="LineString")
    result = transform(lines, OUTPUT=to("csv"), REJECTED=str(tmp_path / "left.csv"))
    assert "out.csv holds only the first vertex" in result.warnings and "left.csv holds the attr" in result.warnings
    assert "holds" not in transform(layer(), OUTPUT=to("csv")).warnings


@pytest.mark.parametrize("suffix", [each for each in ALL if each != "fgb"])
def test_a_feature_without_geometry_is_among_the_rejected(to, suffix):
    result = transform(layer([OSLO, None], name=["a", "b"]), REJECTED=to(suffix))
    assert "b" in result.rows("REJECTED")[-1].values()
    assert "REJECTED" in transform(layer(), REJECTED=to(suffix))


def test_flatgeobuf_keeps_a_feature_without_geometry_or_says_why_not(to):
    try:
        assert len(transform(layer([OSLO, None, (18, 59, 1)]), REJECTED=to("fgb")).rows("REJECTED")) == 2
    except QgsProcessingException as error:  # GDAL 3.6
        assert "features without a geometry" in str(error)


ARC = "CircularString(597000 6642000,602000 6647000,607000 6642000)"


def arc(target, output):
    source = layer([ARC], "EPSG:25832", kind="CircularString")
    return transform(source, SOURCE_FRAME="ITRF2014", TARGET_CRS=target, OUTPUT=output)


@pytest.mark.parametrize(
    ("target", "suffix"),
    [("EPSG:4258", "gpkg"), ("EPSG:25835", "memory"), ("EPSG:25832", "shp"), ("EPSG:25832", "json")],
)
def test_an_arc_is_densified_to_a_millimetre_where_it_cannot_stay(to, target, suffix):
    result = arc(target, to(suffix))
    angles = np.linspace(0.01, 3.13, 97)
    on_arc = layer(list(zip(602000 + 5000 * np.cos(angles), 6642000 + 5000 * np.sin(angles))), "EPSG:25832")
    truth = transform(on_arc, SOURCE_FRAME="ITRF2014", TARGET_CRS="EPSG:25832")
    back = pyproj.Transformer.from_crs(target, "EPSG:25832", always_xy=True).itransform(result.vertices())
    line = QgsGeometry.fromWkt(f"LineString({','.join(f'{x} {y}' for x, y in back)})")
    assert max(line.distance(each.geometry()) for each in truth.layer().getFeatures()) < 0.001
    assert "within 1 mm: 1" in result.warnings and not QgsWkbTypes.isCurvedType(result.layer().wkbType())


def test_an_arc_stays_in_its_own_projection_and_is_found_where_it_bulges(to):
    source = layer(["CircularString(597000 6642000,597100 6642995,607000 6642000)"], "EPSG:25832", "CircularString")
    result = transform(source, SOURCE_FRAME="ITRF2014", TARGET_CRS="EPSG:25832", OUTPUT=to("gpkg"))
    assert len(result.vertices()) == 3 and "arc" not in result.warnings
    assert result.layer().extent().yMaximum() > 6646900


@pytest.mark.parametrize("suffix", ["gpkg", "merged", "shp", "fgb", "geojson", "gml"])
def test_a_compound_crs_keeps_its_heights(grids, to, suffix):
    output = to(suffix)
    transform(layer(), TARGET_CRS="EPSG:5972", OUTPUT=output)
    dataset = ogr.Open(output.partition("|")[0])
    written = dataset.GetLayerByName("out").GetSpatialRef()
    assert written.IsCompound() and "NN2000" in written.GetAttrValue("VERT_CS").replace("Norway Normal Null ", "NN")


@pytest.mark.parametrize(("crs", "heights"), [("EPSG:3035", "NN2000"), ("EPSG:25832", "NN2000:2025")])
def test_a_compound_crs_with_no_code_is_whole_in_a_geopackage_and_horizontal_in_geojson(grids, to, crs, heights):
    options = {"TARGET_CRS": crs, "HEIGHT_SYSTEM": heights}
    dataset = ogr.Open(transform(layer(), OUTPUT=to("gpkg"), **options)["OUTPUT"])
    assert dataset.GetLayer(0).GetSpatialRef().IsCompound()
    if (
        heights == "NN2000:2025" and QgsCoordinateReferenceSystem("EPSG:11403").isValid()
    ):  # it has a code, from PROJ 9.9
        crs = "EPSG:11403"
    for suffix in ("geojson", "gml", "sqlite"):
        result = transform(layer(), OUTPUT=to(suffix), **options)
        assert result.layer().crs().authid().upper() == crs and result.rows()[0]["geoid"]
        assert result.vertices()[0] == pytest.approx(transform(layer(), **options).vertices()[0], abs=1e-6)


@pytest.mark.parametrize("suffix", SPATIAL)
def test_geocentric_coordinates_are_written(to, suffix):
    result, expected = (transform(layer(), TARGET_CRS="EPSG:4936", OUTPUT=to(each)) for each in (suffix, "memory"))
    assert result.vertices()[0] == pytest.approx(expected.vertices()[0], abs=1e-6)
    assert ("does not record its CRS" in result.notes) == (suffix == "shp")


def test_a_temporary_layer_in_a_crs_with_no_code_leaves_other_layers_crs_alone(grids):
    """QGIS 3.40 takes every invalid CRS for a valid one, once it has twice met a vertical code that it lacks."""
    for _ in range(2):
        result = transform(layer(), TARGET_CRS="EPSG:25833", HEIGHT_SYSTEM="NN2000:2025")
    assert "33N" in result.layer().crs().description() and not QgsCoordinateReferenceSystem().isValid()


def test_geojson_is_refused_for_a_projection_that_it_cannot_name(to):
    options = {"EPOCH": "2025", "TARGET_FRAME": "ITRF2014", "TARGET_CRS": "EPSG:25832"}
    with pytest.raises(QgsProcessingException, match="cannot be trusted"):
        run("inverse", INPUT=layer([OSLO_UTM32], "EPSG:25832"), OUTPUT=to("geojson"), **options)


def test_the_save_dialog_offers_the_formats_that_work(to):
    parameter = QgsApplication.processingRegistry().algorithmById("euref89:transform").parameterDefinition("OUTPUT")
    for suffix in parameter.supportedOutputVectorLayerExtensions():
        assert len(transform(layer(), OUTPUT=to(suffix.upper())).rows()) == 1
    assert parameter.defaultFileExtension() == "gpkg"


def test_an_error_gives_its_own_cause(tmp_path, to):
    (tmp_path / "out.gpkg").write_text("My notes")
    mixed = of_any_type(tmp_path / "in.gpkg", "Point(10.75 59.91)", "LineString(10.75 59.91,10.8 60)")
    for source, output, cause in (
        (layer(), to("gpkg"), "not recognized|not a database"),
        (mixed, to("shp"), "non-point"),
        (layer(), str(tmp_path / "absent" / "out.gpkg"), "folder exists"),
    ):
        with pytest.raises(QgsProcessingException, match=cause) as error:
            transform(source, OUTPUT=output)
        assert "space" not in str(error.value)
    assert (tmp_path / "out.gpkg").read_text() == "My notes"


@pytest.mark.parametrize("name", ["-a.shp", "a.b c.shp", "blå's.gpkg", "2025.gml", "-a b.geojson", "a.Shp"])
def test_an_odd_file_name_works(tmp_path, name):
    for _ in range(2):
        assert len(transform(layer(), OUTPUT=str(tmp_path / name)).vertices()) == 1


@pytest.mark.parametrize("suffix", [each for each in [*ALL, "merged"] if each != "fgb"])
def test_a_table_is_written_in_every_format(tmp_path, to, suffix):
    (tmp_path / "in.csv").write_text("name,lon,lat,h\na,10.75,59.91,100\nb,x,y,z\n")
    result = run("import", FILE=str(tmp_path / "in.csv"), SOURCE_FRAME="ITRF2014", REJECTED=to(suffix))
    assert [str(row["line"]) for row in result.rows("REJECTED")] == ["3"]


@pytest.mark.parametrize("suffix", [*SPATIAL, "merged"])
def test_plain_values_are_the_same_in_every_format(to, suffix):
    values = {"big": [2**53 + 1, None], "real": [123456789.12345, -1e-9], "text": ["007", "a\nb"], "ok": [True, False]}
    source = QgsVectorLayer(
        "PointZ?crs=EPSG:7912&field=big:long&field=real:double&field=text:string&field=ok:bool&field=day:date",
        "",
        "memory",
    )
    for row in zip(*values.values()):
        feature = next(layer().getFeatures())
        feature.setAttributes([*row, QDate(2024, 2, 29)])
        assert source.dataProvider().addFeatures([feature])[0]
    result = transform(source, OUTPUT=to(suffix))
    written = sorted(result.rows(), key=lambda row: row["text"])
    assert {name: [row[name] for row in written] for name in values} == values
    assert str(written[0]["day"]).startswith("2024-02-29") and result.warnings == transform(source).warnings


@pytest.mark.parametrize(("text", "encoding"), [("blå", "cp1252"), ("Kárášjohka ŋ", "utf-8")])
def test_a_csv_has_the_chosen_encoding_if_that_holds_its_text(to, text, encoding):
    output = QgsProcessingOutputLayerDefinition(to("csv"))
    output.createOptions = {"fileEncoding": "windows-1252"}
    result = transform(layer(name=[text]), OUTPUT=output)
    assert text in Path(result["OUTPUT"]).read_text(encoding) and ("is UTF-8" in result.warnings) == (
        encoding == "utf-8"
    )


def test_a_layer_that_joins_a_geopackage_is_described_as_in_a_new_one(to):
    source, described = layer(["Point Z(10.75 59.91 100)", "Point(10.75 59.91)"], "EPSG:4937", "PointZ"), []
    for output in (to("gpkg"), to("merged")):
        run("inverse", INPUT=source, EPOCH="2020.5", TARGET_FRAME="ITRF2014", OUTPUT=output)
        with closing(sqlite3.connect(output.partition("|")[0])) as database:
            described += database.execute(
                "SELECT identifier, z, epoch, (SELECT count(*) FROM rtree_out_geom) FROM gpkg_contents c "
                "JOIN gpkg_geometry_columns USING (table_name) JOIN gpkg_spatial_ref_sys s ON s.srs_id = c.srs_id "
                "WHERE table_name = 'out'"
            )
    assert described == [("out", 2, 2020.5, 2)] * 2


@pytest.mark.parametrize("suffix", ["gpkg", "merged", "shp"])
def test_the_metadata_is_that_of_the_latest_run(to, suffix):
    output = to(suffix)
    for frame in ("ITRF2008", "ITRF2020"):
        result = transform(layer(), SOURCE_FRAME=frame, OUTPUT=output)
    reopened = QgsVectorLayer(result["OUTPUT"])
    reopened.loadDefaultMetadata()
    abstract = reopened.metadata().abstract()
    assert "From ITRF2020" in abstract and "From ITRF2008" not in abstract
