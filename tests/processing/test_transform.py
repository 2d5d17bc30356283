import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from qgis.PyQt.QtXml import QDomDocument

from support.layers import Feedback, layer, run, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_UTM32, geocentric, proj, worst_mm

ADDED = ["obs_epoch", "strategy", "shift_n", "shift_e", "shift_u", "vres_n", "vres_e", "vres_u"]
STOCKHOLM = (18.07, 59.33, 30.0)


def test_the_main_job_gives_coordinates_attributes_and_provenance(grids, tmp_path):
    result = transform(layer(name=["Blåbær"]), TARGET_CRS="EPSG:25832", OUTPUT=str(tmp_path / "out.gpkg"))
    (row,) = result.rows()
    assert result.vertices()[0] == pytest.approx((*OSLO_UTM32, OSLO_EUREF89[2]), abs=0.001)
    assert list(row) == ["fid", "name", *ADDED]
    assert (row["name"], row["obs_epoch"], row["strategy"]) == ("Blåbær", 2025.0, "NKG2020")
    reopened = QgsVectorLayer(result["OUTPUT"])
    assert reopened.crs().authid() == "EPSG:25832"
    assert all(word in reopened.metadata().abstract() for word in ("ITRF2014", "NKG2020 (official)", "nkgrf17vel"))
    assert result["PROJ_PIPELINE"] in result.notes
    assert worst_mm(proj(result["PROJ_PIPELINE"], geocentric(OSLO), 2025.0), geocentric(OSLO_EUREF89)) < 0.1


@pytest.mark.parametrize(
    ("kind", "wkt"),
    [
        ("Point", "Point(10.75 59.91)"),
        ("PointM", "PointM(10.75 59.91 7)"),
        ("PointZM", "PointZM(10.75 59.91 100 7)"),
        ("MultiPointZ", "MultiPointZ((10.75 59.91 100),(5.3 60.4 20))"),
        ("LineStringZM", "LineStringZM(10.75 59.91 100 1,10.4 63.4 50 2)"),
        (
            "MultiPolygon",
            "MultiPolygon(((9 60,11 60,11 61,9 60),(10.5 60.2,10.8 60.2,10.8 60.5,10.5 60.2)),((8 61,9 61,9 62,8 61)))",
        ),
        ("CurvePolygonZ", "CurvePolygonZ(CompoundCurveZ(CircularStringZ(9 60 1,10 61 2,11 60 3),(11 60 3,9 60 1)))"),
    ],
)
def test_every_vertex_moves_and_nothing_else_changes(grids, kind, wkt):
    source = layer([wkt, wkt], kind=kind)
    result = transform(source)
    before, after = (list(list(each.getFeatures())[1].geometry().vertices()) for each in (source, result.layer()))
    assert result.layer().wkbType() == source.wkbType()
    np.testing.assert_array_equal([each.m() for each in after], [each.m() for each in before])
    start, end = (np.nan_to_num([(each.x(), each.y(), each.z()) for each in part]) for part in (before, after))
    expected = proj("NKG:ITRF2014_TO_NO", geocentric(start), 2025.0)
    first = transform(layer([tuple(start[0])])).rows()[0]
    assert result.rows()[1] == pytest.approx(first)
    if not QgsWkbTypes.hasZ(source.wkbType()):
        end[:, 2] = [row["shift_u"] for row in transform(layer(list(map(tuple, start)))).rows()]
    assert worst_mm(geocentric(end), expected) < 0.1


def test_a_line_is_rejected_whole_and_an_invalid_polygon_is_not_dropped():
    lines = ["LineString(10 60,11 60)", "LineString(10 60,18.07 59.33,11 60)", "LineString EMPTY", None]
    result = transform(layer(lines, kind="LineString"))
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"]) == (1, 3)
    assert result.vertices("REJECTED") == [(10, 60), (18.07, 59.33), (11, 60)]
    context = QgsProcessingContext()
    context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometrySkipInvalid)
    bow_tie = layer(["Polygon((10 60,11 61,11 60,10 61,10 60))"], kind="Polygon")
    assert transform(bow_tie, context=context)["TRANSFORMED_COUNT"] == 1


@pytest.mark.parametrize(
    "value",
    [
        2025.0,
        2025,
        "2025,0",
        "01.01.2025",
        "25:001:00000",
        QDate(2025, 1, 1),
        QDateTime(QDate(2025, 1, 1), QTime(1, 0), Qt.TimeSpec.OffsetFromUTC, 3600),
    ],
)
def test_an_epoch_field_of_any_type(value):
    result = transform(layer([OSLO, OSLO], t=[value, None]), EPOCH_FIELD="t")
    assert result.rows()[0]["obs_epoch"] == 2025.0 and "missing" in result.rows("REJECTED")[0]["reason"]


def test_the_crss_coordinate_epoch_is_used_unless_another_is_given():
    crs = QgsCoordinateReferenceSystem("EPSG:7912")
    crs.setCoordinateEpoch(2021.25)
    assert transform(layer(crs=crs), EPOCH=None).rows()[0]["obs_epoch"] == 2021.25
    assert "2021.25, is not used" in transform(layer(crs=crs)).warnings


def test_an_epoch_that_qgis_may_have_copied_from_another_layer_is_warned_of():
    own, document = QgsCoordinateReferenceSystem("EPSG:7910"), QDomDocument()
    own.setCoordinateEpoch(2001.5)
    assert "copied" not in transform(layer(crs=own), EPOCH=None).warnings
    element = document.createElement("layer")
    own.writeXml(element, document)
    QgsCoordinateReferenceSystem().readXml(element)  # as opening a project does
    try:
        assert "may have copied it" in transform(layer(crs="EPSG:7910"), EPOCH=None).warnings
    finally:
        QgsCoordinateReferenceSystem.invalidateCache()


def test_transformed_plus_rejected_is_the_input_across_batches():
    count = 4500
    shapes = [STOCKHOLM if row % 7 == 3 else None if row % 11 == 5 else OSLO for row in range(count)]
    result = transform(layer(shapes, row=list(range(count))))
    good, bad = ([row["row"] for row in result.rows(name)] for name in ("OUTPUT", "REJECTED"))
    assert good == [row for row in range(count) if shapes[row] == OSLO] and sorted(good + bad) == list(range(count))
    assert (result["TRANSFORMED_COUNT"], result["REJECTED_COUNT"]) == (len(good), len(bad))
    assert f"Rejected: {len(bad)} of {count}" in result.warnings and set(result.vertices("REJECTED")) == {STOCKHOLM}


def test_when_all_are_rejected_the_run_fails_with_the_commonest_reason():
    with pytest.raises(QgsProcessingException, match=r"Every feature was rejected \(3\).*ambiguous"):
        transform(layer([STOCKHOLM, OSLO, OSLO], t=["2025", "03/04/2025", "03/04/2025"]), EPOCH_FIELD="t")


def test_selected_features_only():
    source = QgsProject.instance().addMapLayer(layer([OSLO] * 3, name=["a", "b", "c"]))
    source.selectByIds([2])
    assert [row["name"] for row in transform(QgsProcessingFeatureSourceDefinition(source.id(), True)).rows()] == ["b"]
    QgsProject.instance().clear()


def test_the_inputs_fields_are_never_overwritten(tmp_path):
    result = transform(layer(Strategy=["mine"], obs_epoch=[1.0]), OUTPUT=str(tmp_path / "out.shp"))
    row = result.rows()[0]
    assert [row[name] for name in ("Strategy", "obs_epoch", "strategy_2", "obs_epoc_2")] == ["mine", 1, "COMPACT", 2025]
    assert "strategy → strategy_2" in result.warnings


def test_residuals_are_transformed_minus_control_in_millimetres(grids):
    east, north = OSLO_UTM32
    control = layer([(east, north - 0.1, OSLO_EUREF89[2] + 0.03)], "EPSG:25832", id=[7.0])
    result = transform(layer([OSLO] * 2, name=["7", "8"]), CONTROL=control, CONTROL_ID_FIELD="id")
    matched, unmatched = ([row[f"res_{axis}"] for axis in "neuh"] for row in result.rows())
    assert matched == pytest.approx([100, 2.6, -30, 100], abs=1)  # grid north is 1.5° east of north there
    assert unmatched == [None] * 4 and (result["MATCHED_COUNT"], result["RMS_H"]) == (1, pytest.approx(matched[3]))
    flat = transform(layer(name=["7"]), CONTROL=layer([OSLO_EUREF89[:2]], "EPSG:4258", name=["7"])).rows()[0]
    assert flat["res_u"] is None and flat["res_h"] < 0.1


@pytest.mark.parametrize(
    ("control", "cause"),
    [
        ({"shapes": [OSLO] * 2, "crs": "EPSG:4937", "name": ["a", "a"]}, "duplicate ids: a"),
        ({"crs": "EPSG:4326", "name": ["a"]}, "control must be in EUREF89"),
        ({"crs": "EPSG:4937", "label": ["a"]}, "Choose the field that holds the point ids"),
        ({"shapes": [OSLO_UTM32], "crs": "EPSG:4258", "name": ["a"]}, "no usable point"),
    ],
)
def test_bad_control_is_refused(control, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        transform(layer(name=["a"]), CONTROL=layer(**control))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"TARGET_CRS": "EPSG:32632"}, "target must be in EUREF89"),
        ({"TARGET_CRS": "EPSG:3006"}, "target must be in EUREF89"),
        ({"TARGET_CRS": "EPSG:5972", "HEIGHT_SYSTEM": "NN1954"}, "both as NN1954 and as NN2000"),
        ({"EPOCH_FIELD": "t", "EPOCH": "2025"}, "Both an epoch and an epoch field"),
        ({"EPOCH_FIELD": "when"}, "no field “when”"),
        ({"X_FIELD": "t"}, "give the X field, the Y field and the source CRS"),
        ({"VX_FIELD": "t"}, "all three"),
        ({"STRATEGY": QgsProperty.fromExpression("'NKG1990'")}, "cannot be “NKG1990”"),
    ],
)
def test_bad_parameters_are_named_and_never_replaced_by_defaults(parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        transform(layer(t=[2025.0]), **parameters)


def test_a_geocentric_target_needs_z_and_gives_columns(grids):
    row = transform(layer(), TARGET_CRS="EPSG:4936").rows()[0]
    assert worst_mm([row["out_x"], row["out_y"], row["out_z"]], geocentric(OSLO_EUREF89)) < 0.1
    with pytest.raises(QgsProcessingException, match="no Z"):
        transform(layer([OSLO[:2]]), TARGET_CRS="EPSG:4936")


def test_the_log_says_how_far_a_weaker_strategy_is_from_the_best(grids):
    result = transform(layer(), STRATEGY="AB2002")
    gap_cm = worst_mm(geocentric(result.vertices()), geocentric(OSLO_EUREF89)) / 10
    assert f"up to {gap_cm:.1f} cm from NKG2020" in result.warnings
    assert transform(layer(), STRATEGY="NKG2008").warnings == ""
    assert "KETAL2002 (reconstructed)" in transform(layer(), STRATEGY="KETAL2002").layer().metadata().abstract()


def test_velocity_fields_replace_the_model_and_a_gap_is_not_filled(grids):
    source = layer([OSLO] * 2, vx=[-15.0, None], vy=[15.0, 15.0], vz=[12.0, 12.0])
    result = transform(source, VX_FIELD="vx", VY_FIELD="vy", VZ_FIELD="vz", VELOCITY_UNIT="MM_PER_YEAR")
    expected = proj("NKG:ITRF2014_TO_NO", geocentric(OSLO) - 30 * np.array([-0.015, 0.015, 0.012]), 1995.0)
    assert worst_mm(geocentric(result.vertices()), expected) < 0.1
    assert "velocity is missing" in result.rows("REJECTED")[0]["reason"]


def test_the_inverse_is_labelled_with_its_frame_and_epoch(grids):
    source = layer([(*OSLO_UTM32, OSLO_EUREF89[2])], "EPSG:25832")
    result = run("inverse", INPUT=source, EPOCH="2025", TARGET_FRAME="IGS14")
    assert worst_mm(geocentric(result.vertices()), geocentric(OSLO)) < 1 and "taken as ellipsoidal" in result.warnings
    assert (result.layer().crs().authid(), result.layer().crs().coordinateEpoch()) == ("EPSG:7912", 2025.0)


def test_the_inverse_in_utm_is_not_labelled_euref89_and_comes_back(tmp_path):
    source = layer([(*OSLO_UTM32, 100)], "EPSG:25832")
    there = run(
        "inverse",
        INPUT=source,
        EPOCH="2025",
        TARGET_FRAME="ITRF2020",
        TARGET_CRS="EPSG:25832",
        OUTPUT=str(tmp_path / "itrf.gpkg"),
    )
    assert "ITRF2020" in there.layer().crs().toWkt()
    assert transform(there["OUTPUT"], TARGET_CRS="EPSG:25832").vertices()[0] == pytest.approx(
        (*OSLO_UTM32, 100), abs=1e-5
    )


@pytest.mark.parametrize(
    ("crs", "parameters", "cause"),
    [
        ("EPSG:7912", {"TARGET_FRAME": "ITRF2014"}, "input must be in EUREF89"),
        ("EPSG:4937", {}, "Choose the target frame"),
        ("EPSG:4937", {"TARGET_FRAME": "ITRF2020", "TARGET_CRS": "EPSG:7912"}, "Make them agree"),
        ("EPSG:4937", {"TARGET_FRAME": "ITRF2020", "TARGET_CRS": "EPSG:5972"}, "ITRF heights are ellipsoidal"),
    ],
)
def test_the_inverse_refuses(crs, parameters, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("inverse", INPUT=layer(crs=crs), EPOCH="2025", **parameters)


def test_every_algorithm_and_parameter_has_help():
    algorithms = QgsApplication.processingRegistry().providerById("euref89").algorithms()
    names = {"transform", "inverse", "compare", "fit", "import", "exportkof", "downloadgrids", "checkresiduals"}
    assert {each.name() for each in algorithms} == names | {
        "heights",
        "cloud",
        "raster",
        "surveyfile",
        "exportsosi",
        "exportlist",
        "selfcheck",
    }
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 80
        assert [each.name() for each in algorithm.parameterDefinitions() if not each.help()] == []


def test_the_example_model_keeps_residuals_over_the_tolerance():
    lon, lat, _ = OSLO_EUREF89
    control = layer([(lon, lat), (lon, lat + 5e-7)], "EPSG:4258", name=["near", "far"])
    source = layer([OSLO] * 3, name=["near", "far", "unknown"])
    result = run("checkresiduals", Feedback(), INPUT=source, CONTROL=control, EPOCH="2025", TOLERANCE=20)
    assert [row["name"] for row in result.rows("keep:OUTPUT")] == ["far"]
