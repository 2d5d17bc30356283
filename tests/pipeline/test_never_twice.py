"""What a run has moved into EUREF89 is never moved forward again, by any route or choice."""

import pytest

from support import one_survey
from support.clouds import UTM32, by_proj
from support.front_ends import ITRF, TO_ITRF, algorithm, succeeded
from support.one_survey import EUREF89, POINTS, SUFFIXES, assert_holds

KINDS = ["csv", "kof", "sosi", "las", "tiff"]
POINT_FILES = KINDS[:3]
AGAIN = {"EPOCH": "2025.0", "TARGET_CRS": "EPSG:5972"}
FRAME = {"SOURCE_FRAME": "ITRF2020"}
CHOICES = {
    "no_choice": {},
    "frame": FRAME,
    "crs": {"SOURCE_CRS": "EPSG:32632"},
    "everything": {**FRAME, "SOURCE_CRS": "EPSG:32632", "SOURCE_HEIGHTS": "ELLIPSOIDAL"},
}


def assert_refused(done):
    assert done.status == 2, "It was moved again"
    assert getattr(done, "code", "already_euref89") == "already_euref89", done.error  # the command shows no code
    assert "original" in done.error and "inverse" in done.error, done.error
    assert not done.path.exists()


@pytest.fixture
def result(by_command, tmp_path):
    """Makes the command's result. With ellipsoidal heights, nothing but its history speaks against another run."""

    def make(kind, target="EPSG:25832"):
        source = one_survey.write(tmp_path, kind)
        return succeeded(by_command("transform", source, f"once{SUFFIXES[kind]}", **ITRF, TARGET_CRS=target)).path

    return make


@pytest.fixture
def context(qgis):
    """It holds the temporary layers of a chain."""
    from qgis.core import QgsProcessingContext

    return QgsProcessingContext()


@pytest.fixture
def result_layer(context, tmp_path):
    """Makes Processing's result: a file with that suffix, or else a temporary layer."""

    def make(suffix, target="EPSG:25832"):
        raw = algorithm("import", context, FILE=one_survey.write(tmp_path, "csv"), OUTPUT="TEMPORARY_OUTPUT")
        out = tmp_path / f"once{suffix}" if suffix else "TEMPORARY_OUTPUT"
        done = algorithm("transform", context, INPUT=raw.values["OUTPUT"], OUTPUT=out, TARGET_CRS=target, **ITRF)
        return succeeded(done).values["OUTPUT"]

    return make


@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_is_refused_whatever_is_chosen(front_end, result, kind, choice):
    assert_refused(front_end("transform", result(kind), f"twice{SUFFIXES[kind]}", **AGAIN, **CHOICES[choice]))


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_in_nn2000_is_refused_for_the_same_reason(front_end, result, kind):
    assert_refused(front_end("transform", result(kind, "EPSG:5972"), f"twice{SUFFIXES[kind]}", **AGAIN, **FRAME))


@pytest.mark.parametrize(("kind", "other"), [(a, b) for a in POINT_FILES for b in POINT_FILES if a != b])
def test_a_result_is_refused_on_its_way_to_another_format(by_command, result, kind, other):
    assert_refused(by_command("transform", result(kind), f"twice{SUFFIXES[other]}", **AGAIN, **FRAME))


@pytest.mark.parametrize("suffix", [".kof", ".sos"])
def test_a_survey_file_that_was_made_from_a_table_is_refused(by_command, tmp_path, suffix):
    once = succeeded(by_command("transform", one_survey.write(tmp_path, "csv"), f"once{suffix}", **FRAME, **AGAIN))
    assert_refused(by_command("transform", once.path, "twice.csv", **AGAIN, **CHOICES["everything"]))


@pytest.mark.parametrize("kind", KINDS)
def test_new_heights_do_not_make_a_result_raw_again(front_end, result, kind):
    suffix = SUFFIXES[kind]
    between = front_end("heights", result(kind, "EPSG:5972"), f"between{suffix}", HEIGHT_SYSTEM="ELLIPSOIDAL")
    assert_refused(front_end("transform", succeeded(between).path, f"twice{suffix}", **AGAIN, **FRAME))


@pytest.mark.parametrize("kind", ["kof", "sosi"])
def test_nor_do_new_heights_in_another_format(by_command, result, kind):
    between = by_command("heights", result(kind, "EPSG:5972"), "between.csv", HEIGHT_SYSTEM="ELLIPSOIDAL")
    assert_refused(by_command("transform", succeeded(between).path, "twice.csv", **AGAIN, **FRAME))


@pytest.mark.parametrize("at_import", [{}, FRAME], ids=["as_it_is", "with_a_frame"])
@pytest.mark.parametrize("kind", POINT_FILES)
def test_nor_does_an_import(result, context, tmp_path, kind, at_import):
    done = algorithm("import", context, FILE=result(kind), OUTPUT=tmp_path / "imported.gpkg", **at_import)
    if done.status == 0 or not at_import:  # an import that is told a frame may be the one to refuse
        source, frame = succeeded(done).path, {} if at_import else FRAME
        done = algorithm("transform", context, INPUT=source, OUTPUT=tmp_path / "twice.gpkg", **AGAIN, **frame)
    assert_refused(done)


def test_the_commands_csv_is_refused_when_qgis_opens_it_as_a_table(result, context, tmp_path):
    assert_refused(algorithm("transform", context, INPUT=result("csv"), OUTPUT=tmp_path / "a.gpkg", **AGAIN, **FRAME))


@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("suffix", ["", ".gpkg", ".shp"], ids=["temporary", "geopackage", "shapefile"])
def test_a_result_layer_is_refused_whatever_is_chosen(result_layer, context, tmp_path, suffix, choice):
    options = {**AGAIN, **CHOICES[choice]}
    assert_refused(algorithm("transform", context, INPUT=result_layer(suffix), OUTPUT=tmp_path / "a.gpkg", **options))


@pytest.mark.parametrize(("export", "suffix"), [("exportkof", ".kof"), ("exportsosi", ".sos")])
def test_an_export_of_a_result_layer_is_refused(result_layer, context, by_command, tmp_path, export, suffix):
    exported = algorithm(export, context, INPUT=result_layer("", "EPSG:5972"), OUTPUT=tmp_path / f"exported{suffix}")
    assert_refused(by_command("transform", succeeded(exported).path, "twice.csv", **AGAIN, **CHOICES["everything"]))


@pytest.mark.parametrize("kind", KINDS)
def test_the_inverse_of_a_result_goes_forward(front_end, result, kind):
    suffix, once = SUFFIXES[kind], result(kind)
    back = succeeded(front_end("inverse", once, f"back{suffix}", **TO_ITRF, TARGET_CRS="EPSG:25832"))
    again = succeeded(front_end("transform", back.path, f"again{suffix}", TARGET_CRS="EPSG:25832"))
    assert_holds(again.path, one_survey.read(once), roundings=2)


@pytest.mark.parametrize("kind", KINDS)
def test_raw_data_that_is_only_labelled_euref89_goes_forward_with_a_frame(front_end, tmp_path, kind):
    source = one_survey.write(tmp_path, kind, EUREF89)
    done = front_end("transform", source, f"once{SUFFIXES[kind]}", **ITRF, TARGET_CRS="EPSG:5972")
    assert_holds(succeeded(done).path, by_proj(POINTS, source=UTM32))


@pytest.mark.parametrize("frame", ["AUTO", "ITRF2014", "EUREF89"])
@pytest.mark.parametrize("kind", POINT_FILES)
def test_an_import_of_raw_data_goes_forward(context, tmp_path, kind, frame):
    source = one_survey.write(tmp_path, kind, EUREF89)
    imported = succeeded(algorithm("import", context, FILE=source, SOURCE_FRAME=frame, OUTPUT=tmp_path / "raw.gpkg"))
    done = algorithm("transform", INPUT=imported.path, OUTPUT=tmp_path / "once.gpkg", **ITRF, TARGET_CRS="EPSG:5972")
    assert_holds(succeeded(done).path, by_proj(POINTS, source=UTM32))


@pytest.mark.parametrize("target", ["EPSG:25832", "EPSG:4937"])
def test_nor_is_a_coordinate_list(front_end, by_command, tmp_path, target):
    source = one_survey.write(tmp_path, "csv")
    listed = succeeded(by_command("transform", source, "list.csv", **ITRF, TARGET_CRS=target, LAYOUT="POINTS")).path
    assert_refused(front_end("transform", listed, "twice.csv", **AGAIN, **FRAME))


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_inverses_result_does_not_pass_for_euref89(front_end, result, kind):
    back = succeeded(front_end("inverse", result(kind), f"back{SUFFIXES[kind]}", **TO_ITRF)).path
    for choice in ({}, {"SOURCE_FRAME": "EUREF89"}):
        done = front_end("heights", back, f"wrong{SUFFIXES[kind]}", HEIGHT_SYSTEM="NN2000", **choice)
        assert done.status == 2 and "ITRF2014" in done.error and "CPOS" not in done.error
