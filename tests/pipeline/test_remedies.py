"""A remedy names only options that its front end has."""

import re
import warnings

import pytest

import euref89
from euref89.plugin.cli.main import main
from support import clouds, one_survey
from support.front_ends import ITRF, TO_ITRF, flag, parameters_of
from support.one_survey import EUREF89, NN2000, POINTS, write_table
from support.oracle import OSLO, OSLO_IN_UTM

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
PARAMETER = re.compile(
    r"\b(?:(?:SOURCE|TARGET|CONTROL|STRATEGY|TOLERANCE|HEIGHTS?|VELOCITY|OMIT|DECIMAL)_[A-Z_]+|[A-Z_]+_FIELDS?"
    r"|EPOCH|STRATEGY|CONTENT|CONTROL|REJECTED|REPORT|OUTPUT|UNCERTAINTY|FIELDS|QUALITY|ENCODING|LAYOUT)\b"
)
TO_NN2000 = {"HEIGHT_SYSTEM": "NN2000"}


def file(kind, epsg=one_survey.WGS84, **options):
    return lambda folder: one_survey.write(folder, kind, epsg, **options)


def table(header="east,north,ellipsoidal height", **columns):
    return lambda folder: write_table(folder / "points.csv", header=header, **columns)


def cloud(xyz=POINTS, **options):
    return lambda folder: clouds.write(folder / "points.las", xyz, **options)


# The task, its input and options, and words of the refusal or the warning that they bring.
CASES = {
    "no_epoch": ("transform", file("csv"), {}, "epoch"),
    "no_epoch_in_a_cloud": ("transform", file("las"), {}, "epoch"),
    "no_epoch_in_a_raster": ("transform", file("tiff"), {}, "epoch"),
    "no_crs": ("transform", table(), ITRF, "CRS|projection"),
    "no_crs_in_a_cloud": ("transform", cloud(records=[]), ITRF, "CRS"),
    "assumed_frame": ("transform", file("kof"), {"EPOCH": "2025.0"}, "ITRF2020 is assumed"),
    "assumed_heights": ("transform", table("east,north,z", crs="EPSG:32632"), ITRF, "ellipsoidal"),
    "sea_level": ("transform", table("east,north,moh", crs="EPSG:32632"), {**ITRF, **TO_NN2000}, "sea level"),
    "labelled_euref89": ("transform", file("csv", EUREF89), {"EPOCH": "2025.0"}, "already"),
    "raster_labelled_euref89": ("transform", file("tiff", EUREF89), {"EPOCH": "2025.0"}, "already"),
    "nn2000_in_an_itrf": ("transform", file("las", NN2000), ITRF, "NN2000"),
    "another_zone": ("transform", file("tiff"), {**ITRF, "TARGET_CRS": "EPSG:25833"}, "resampl"),
    "outside": ("transform", cloud(POINTS + [[500_000, 0, 0], *[[0, 0, 0]] * 11]), ITRF, "Outside"),
    "heights_of_wgs84": ("heights", file("csv"), TO_NN2000, "EUREF89"),
    "heights_of_a_wgs84_cloud": ("heights", file("las"), TO_NN2000, "EUREF89"),
    "unstated_heights": ("heights", file("sosi", EUREF89, heights=False), TO_NN2000, "heights"),
    "unstated_heights_in_a_raster": ("heights", file("tiff", EUREF89), TO_NN2000, "heights"),
    "no_height_system": ("heights", file("csv", EUREF89), {}, "heights to convert to"),
    "unstated_geoid": ("inverse", file("kof", NN2000), TO_ITRF, "height system|heights"),
    "contradicted_heights": ("inverse", file("csv", NN2000), {**TO_ITRF, "HEIGHT_SYSTEM": "NN1954"}, "NN1954"),
    "inverse_with_no_epoch": ("inverse", file("csv", NN2000), {"TARGET_FRAME": "ITRF2014"}, "epoch"),
}
# The option that the remedy is to name, in its front end's way.
ANSWERS = {
    "no_epoch_in_a_cloud": "EPOCH",
    "no_crs_in_a_cloud": "SOURCE_CRS",
    "assumed_heights": "SOURCE_HEIGHTS",
    "outside": "REJECTED",
    "heights_of_wgs84": "SOURCE_FRAME",
    "unstated_heights": "SOURCE_HEIGHTS",
    "no_height_system": "HEIGHT_SYSTEM",
}


@pytest.fixture
def provoke(tmp_path):
    """Runs a case, and returns its front end's name for the task, with all that it said."""

    def run(front_end, case):
        task, write, options, words = CASES[case]
        source = write(tmp_path)
        done = front_end(task, source, f"result{source.suffix}", **options)
        said = " ".join([*done.warnings, done.error])
        assert re.search(words, said), done.said
        return done.name, done.said

    return run


def flags_of(command, capfd):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    return set(re.findall(r"(?m)^  (--[a-z-]+)", capfd.readouterr().out))


@pytest.mark.parametrize("case", CASES)
def test_the_command_names_its_own_flags_and_no_parameter(provoke, by_command, capfd, case):
    name, said = provoke(by_command, case)
    assert PARAMETER.findall(said) == [], said
    assert set(FLAG.findall(said)) <= flags_of(name, capfd), said
    assert case not in ANSWERS or flag(ANSWERS[case]) in FLAG.findall(said), said


@pytest.mark.parametrize("case", CASES)
def test_an_algorithm_names_its_own_parameters_and_no_flag(provoke, in_processing, case):
    name, said = provoke(in_processing, case)
    assert FLAG.findall(said) == [], said
    assert set(PARAMETER.findall(said)) <= parameters_of(name), said
    assert case not in ANSWERS or ANSWERS[case] in PARAMETER.findall(said), said


def test_a_cause_of_residuals_names_the_commands_flag(by_command, tmp_path):
    known = write_table(tmp_path / "known.csv", clouds.by_proj(POINTS, 2010.0), "east,north,height", crs="EPSG:5972")
    done = by_command("transform", one_survey.write(tmp_path, "csv"), "result.csv", **ITRF, CONTROL=known)
    assert "the epoch that fits" in done.said and "--epoch" in done.said
    assert PARAMETER.findall(done.said) == [], done.said


@pytest.mark.parametrize(
    ("source", "target", "keywords", "point", "code"),
    [
        ("EPSG:7912", "EPSG:5972", {}, OSLO, "epoch_missing"),
        ("EPSG:4326", "EPSG:25832", {}, (*OSLO, 2025), "frame_assumed"),
        ("EPSG:25832", "EPSG:5972", {}, (*OSLO_IN_UTM, 100, 2025), "already_euref89"),
        ("EPSG:5972", "EPSG:5972", {"frame": "ITRF2014"}, (*OSLO_IN_UTM, 100, 2025), "heights_unusable"),
        ("EPSG:23032", "EPSG:5972", {}, (*OSLO_IN_UTM, 100, 2025), "crs_unusable"),
        ("EPSG:7912", "EPSG:32632", {}, (*OSLO, 2025), "target_unusable"),
        ("EPSG:7912", "EPSG:5972", {"height_system": "NN1954"}, (*OSLO, 2025), "target_heights"),
        ("EPSG:7912", "EPSG:5972", {"source_heights": "KEEP"}, (*OSLO, 2025), "heights_unusable"),
        ("EPSG:7912", "EPSG:5972", {}, (*OSLO[:2], None, 2025), "no_z"),
        ("EPSG:7912", "EPSG:5972", {"strategy": "CUSTOM"}, (*OSLO, 2025), "strategy_unusable"),
        ("EPSG:7912", "EPSG:5972", {"frame": "ITRF2020"}, (*OSLO, 2025), "frame_overruled"),
        ("EPSG:4326+3855", "EPSG:25832", {"frame": "ITRF2014"}, (*OSLO, 2025), "heights_kept"),
    ],
)
def test_the_transformer_names_neither(source, target, keywords, point, code):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            euref89.Transformer(source, target, **keywords).transform(*point)
            messages = []
        except euref89.Euref89Error as error:
            messages = [error]
    messages += [each.message for each in caught if each.category is euref89.Euref89Warning]
    said = " ".join(map(str, messages))
    assert code in [each.code for each in messages], [each.code for each in messages]
    assert FLAG.findall(said) + PARAMETER.findall(said) == [], said
