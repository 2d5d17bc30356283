"""No file is written under the name of a format that it is not."""

import pytest

from support import one_survey
from support.clouds import by_proj
from support.front_ends import ITRF, TO_ITRF, succeeded
from support.one_survey import EUREF89, POINTS, assert_holds


@pytest.mark.parametrize("suffix", [".gpkg", ".GPKG", ".shp", ".xlsx", ".ods", ".geojson", ".sqlite", ".gml"])
def test_the_command_names_the_algorithm_for_a_format_that_only_qgis_writes(by_command, tmp_path, suffix):
    done = by_command("transform", one_survey.write(tmp_path, "csv"), f"result{suffix}", **ITRF)
    assert done.status == 2 and "euref89:transform" in done.error


@pytest.mark.parametrize(("task", "options"), [("inverse", TO_ITRF), ("heights", {"HEIGHT_SYSTEM": "NN2000"})])
def test_so_do_the_other_commands(by_command, tmp_path, task, options):
    done = by_command(task, one_survey.write(tmp_path, "kof", EUREF89), "result.gpkg", **options)
    assert done.status == 2 and "euref89:" in done.error


def test_a_geopackage_of_that_name_is_left_as_it_was(by_command, tmp_path):
    (tmp_path / "result.gpkg").write_bytes(b"SQLite format 3\0")
    done = by_command("transform", one_survey.write(tmp_path, "csv"), "result.gpkg", **ITRF)
    assert done.path.read_bytes() == b"SQLite format 3\0"


@pytest.mark.parametrize("name", ["result.txt", "result.xyz", "result.punkter", "result", "result.gpkg.csv"])
def test_text_and_unknown_suffixes_stay_csv(by_command, tmp_path, name):
    done = succeeded(by_command("transform", one_survey.write(tmp_path, "csv"), name, **ITRF, TARGET_CRS="EPSG:5972"))
    assert_holds(done.path.rename(tmp_path / "renamed.csv"), by_proj(POINTS))


@pytest.mark.parametrize("name", ["result.copc.laz", "result.COPC.LAZ"])
def test_plain_laz_is_not_written_under_copcs_name(front_end, tmp_path, name):
    done = front_end("transform", one_survey.write(tmp_path, "las"), name, **ITRF)
    assert done.status == 2 and "COPC" in done.error.replace(name, "")


def test_a_name_that_only_mentions_copc_is_plain_laz(front_end, tmp_path):
    assert succeeded(front_end("transform", one_survey.write(tmp_path, "las"), "from_copc.laz", **ITRF)).path.exists()
