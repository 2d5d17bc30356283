"""What a choice implies is the same for every kind of data."""

import json

import numpy as np
import pytest

from support import one_survey, survey_files
from support.clouds import by_proj
from support.front_ends import ITRF, TO_ITRF, algorithm, succeeded
from support.one_survey import EUREF89, POINTS, SUFFIXES, assert_holds, geocentric, in_utm, rows, write_table

TRANSLATION_MM = [100, -200, 300]
AUTO = {"STRATEGY": "AUTO"}


def translated(xyz, sign=1):
    return in_utm(geocentric(xyz) + sign * np.array(TRANSLATION_MM) / 1000)


@pytest.fixture
def strategy_file(tmp_path):
    document = {"format": "euref89-strategy", "version": 1, "name": "Site", "base": "NKG2020"}
    path = tmp_path / "site.json"
    path.write_text(json.dumps({**document, "helmert": [{"translation_mm": TRANSLATION_MM}]}), encoding="utf-8")
    return path


@pytest.fixture
def study(front_end, by_command, strategy_file, tmp_path):
    """Runs compare or fit against control that the strategy file meets, and returns the table or the fitted file."""

    def run(name, **options):
        source, known = one_survey.write(tmp_path, "csv"), translated(by_proj(POINTS, grid=None))
        options = {**ITRF, "STRATEGY_FILE": strategy_file, **options}
        out, output = ("table.csv", "TABLE") if name == "compare" else ("fitted.json", "OUTPUT_STRATEGY")
        if front_end is by_command:
            control = write_table(tmp_path / "known.csv", known, crs="EPSG:25832")
            return succeeded(by_command(name, source, out, CONTROL=control, **options)).path
        from support.layers import layer

        control = layer(known.tolist(), "EPSG:25832", name=one_survey.NAMES)
        options.update({"OUTPUT": "TEMPORARY_OUTPUT"} if name == "fit" else {})
        succeeded(algorithm(name, INPUT=source, CONTROL=control, **{output: tmp_path / out}, **options))
        return tmp_path / out

    return run


@pytest.mark.parametrize(("name", "kind"), [("surveyfile", "sosi"), ("cloud", "las"), ("raster", "tiff")])
def test_two_height_systems_for_a_file_in_euref89_convert_its_heights(qgis, tmp_path, name, kind):
    source, out = one_survey.write(tmp_path, kind, EUREF89, heights=False), tmp_path / f"result{SUFFIXES[kind]}"
    succeeded(algorithm(name, INPUT=source, SOURCE_HEIGHTS="NN1954", HEIGHT_SYSTEM="NN2000", OUTPUT=out))
    assert_holds(out, survey_files.by_proj(POINTS, 22, 22, survey_files.NN1954_TO_NN2000))


@pytest.mark.parametrize(("kind", "auto"), [("csv", {}), ("csv", AUTO), ("kof", AUTO), ("las", AUTO), ("tiff", AUTO)])
def test_a_strategy_file_implies_custom(front_end, strategy_file, tmp_path, kind, auto):
    options = {**ITRF, **auto, "STRATEGY_FILE": strategy_file, "TARGET_CRS": "EPSG:25832"}
    done = front_end("transform", one_survey.write(tmp_path, kind), f"result{SUFFIXES[kind]}", **options)
    assert_holds(succeeded(done).path, translated(by_proj(POINTS, grid=None)))


@pytest.mark.parametrize("kind", ["csv", "las"])
def test_so_it_does_in_the_inverse(front_end, strategy_file, tmp_path, kind):
    options = {**TO_ITRF, **AUTO, "STRATEGY_FILE": strategy_file, "SOURCE_HEIGHTS": "ELLIPSOIDAL"}
    source = one_survey.write(tmp_path, kind, EUREF89)
    done = front_end("inverse", source, f"result{SUFFIXES[kind]}", **options, TARGET_CRS="EPSG:25832")
    assert_holds(succeeded(done).path, one_survey.back_by_proj(translated(POINTS, -1)))


def test_it_is_the_base_of_a_fit(study):
    given, fitted = json.loads(study("fit", **AUTO).read_text(encoding="utf-8"))["helmert"]
    assert given["translation_mm"] == TRANSLATION_MM
    assert fitted["translation_mm"] == pytest.approx([0, 0, 0], abs=0.1)


def test_in_a_comparison_it_joins_the_list(study):
    table = rows(study("compare", STRATEGIES="AUTO,AB2002"))
    assert {row["strategy"] for row in table} == {"NKG2020", "AB2002", "CUSTOM"}
    custom = [[row[f"res_{axis}"] for axis in "neu"] for row in table if row["strategy"] == "CUSTOM"]
    assert np.array(custom, float) == pytest.approx(np.zeros((12, 3)), abs=0.15)


def test_beside_another_strategy_it_is_refused(front_end, strategy_file, tmp_path):
    options = {**ITRF, "STRATEGY": "AB2002", "STRATEGY_FILE": strategy_file}
    done = front_end("transform", one_survey.write(tmp_path, "csv"), "result.csv", **options)
    assert done.status == 2 and "CUSTOM" in done.error
