"""euref89:compare and euref89:fit."""

import json
import os
import re
import subprocess

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support import needs
from support.layers import layer, run, transform
from support.oracle import OSLO, TRO1_EUREF89, geocentric, geographic, local_mm, proj
from tools import SAMPLE

HOSTILE = "<img src=x onerror=\"document.title='ran'\"></script><b>&amp;"


def trio(row, prefix):
    return [row[f"{prefix}_{axis}"] for axis in "neu"]


@pytest.fixture
def sample():
    results = [run("import", FILE=str(SAMPLE / f"stations_{name}.csv")) for name in ("itrf2014", "euref89")]
    yield {"INPUT": results[0].layer(), "CONTROL": results[1].layer()}


def in_chromium(path, folder):
    """The page after its scripts have run with no network, and what they wrote to the console."""
    needs.require("chromium")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
    flags += " --disable-component-update --enable-logging=stderr --dump-dom" + " --no-sandbox" * (os.geteuid() == 0)
    offline = "--host-resolver-rules=MAP * ~NOTFOUND"
    command = ["chromium", *flags.split(), offline, f"--user-data-dir={folder / 'chromium'}", f"file://{path}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return done.stdout, [line for line in done.stderr.splitlines() if ":CONSOLE" in line]


def test_ten_years_of_tromso_match_a_computation_with_proj(grids, data, tmp_path):
    path = data / "formats" / "TRO1_2002-2011.tms"
    series = np.array(
        [line.split()[1:5] for line in path.read_text().splitlines() if re.match(r" 20\d\d-", line)], float
    )
    epochs, itrf2020 = series[:, 0], series[:, 1:]
    itrf2000 = proj("EPSG:9994", itrf2020, epochs, "INVERSE")
    plate = "+proj=helmert +drx=0.000081 +dry=0.00049 +drz=-0.000792 +t_epoch=1995 +convention=position_vector"
    expected = {
        "NKG2020": proj("NKG:ITRF2014_TO_NO", proj("EPSG:9991", itrf2020, epochs, "INVERSE"), epochs),
        "NKG2008": proj("NKG:ITRF2000_TO_NO", itrf2000, epochs),
        "AB2002": proj("EPSG:7936", proj("EPSG:6286", proj(plate, itrf2000, epochs), 1995.0, "INVERSE"), 1995.0),
    }
    imported, control = run("import", FILE=str(path)), layer([TRO1_EUREF89], "EPSG:4936", name=["TRO1"])
    result = run("compare", INPUT=imported.layer(), CONTROL=control, STRATEGIES="NKG2020, nkg2008,AB2002")
    assert [(row["station"], row["strategy"], row["n"]) for row in result.rows("TABLE")] == [
        ("TRO1", name, 3585) for name in expected
    ]
    sizes = {}
    for row in result.rows("TABLE"):
        offsets = local_mm(expected[row["strategy"]], TRO1_EUREF89)
        assert trio(row, "res") == pytest.approx(offsets.mean(axis=0), abs=0.02)
        assert trio(row, "vel") == pytest.approx(np.polyfit(epochs, offsets, 1)[0], abs=0.002)
        assert trio(row, "sd") == pytest.approx(offsets.std(axis=0), abs=0.02)
        sizes[row["strategy"]] = np.linalg.norm(offsets.mean(axis=0))
    assert (
        result["VERDICT"].startswith(min(sizes, key=sizes.get)) and f"{min(sizes.values()):.1f} mm" in result["VERDICT"]
    )
    page, console = in_chromium(result["REPORT"], tmp_path)
    assert console == [] and page.count('class="point"') > 3 * 3 * 3585


def test_one_epoch_gives_means_and_says_why_there_is_no_trend(sample):
    result = run("compare", STRATEGIES=["AB1998", "KETAL2002"], **sample)
    table = {(row["station"], row["strategy"]): row for row in result.rows("TABLE")}
    alone = transform(sample["INPUT"], EPOCH=None, STRATEGY="AB1998", CONTROL=sample["CONTROL"]).rows()[0]
    assert len(table) == 18 and trio(table["KRSS", "AB1998"], "res") == pytest.approx(trio(alone, "res"))
    assert trio(table["KRSS", "AB1998"], "vel") == trio(table["BOD3", "AB1998"], "res") == [None] * 3
    assert "under a year" in result.warnings and "no control point: 1 (BOD3)" in result.warnings
    assert result["VERDICT"].startswith("KETAL2002 (reconstructed) fits the control best")


def test_with_no_control_there_are_trends_and_differences():
    source = layer([OSLO] * 4, name=["long", "long", "short", "short"], t=[2020.0, 2022.0, 2020.0, 2020.9])
    result = run("compare", INPUT=source, EPOCH_FIELD="t", STRATEGIES="COMPACT,AB2002")
    compact, rigid, short, _ = result.rows("TABLE")
    at = {
        name: [np.array(trio(row, "shift")) * 1000 for row in transform(source, EPOCH_FIELD="t", STRATEGY=name).rows()]
        for name in ("COMPACT", "AB2002")
    }
    assert trio(compact, "vel") == pytest.approx((at["COMPACT"][1] - at["COMPACT"][0]) / 2, abs=0.001)
    assert trio(rigid, "diff") == pytest.approx(np.subtract(at["AB2002"], at["COMPACT"])[:2].mean(axis=0), abs=0.001)
    assert trio(compact, "res") == trio(short, "vel") == [None] * 3 and "least trend" in result["VERDICT"]


def test_a_strategy_that_does_not_cover_a_station_does_not_stop_the_others():
    result = run("compare", INPUT=layer([(15.63, 78.22, 0)], name=["LYRS"]), EPOCH="2025", STRATEGIES="COMPACT,AB2002")
    assert {row["strategy"]: row["n"] for row in result.rows("TABLE")} == {
        "COMPACT": 0,
        "AB2002": 1,
    } and "COMPACT: Every feature was rejected" in result.warnings


@pytest.mark.parametrize("algorithm", ["compare", "fit"])
def test_station_names_stay_text_in_the_reports(tmp_path, algorithm):
    places, names = [OSLO, (10.4, 63.4, 50)], [HOSTILE, "plain"]
    control = layer(transform(layer(places)).vertices(), "EPSG:4937", name=names)
    page, console = in_chromium(
        run(algorithm, INPUT=layer(places, name=names), CONTROL=control, EPOCH="2025")["REPORT"], tmp_path
    )
    assert console == [] and "<title>ran" not in page
    escaped = HOSTILE.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert f"<th>{escaped}</th>" in page and f">{escaped}</text>" in page


def test_a_fitted_file_runs_as_custom_and_gives_the_fits_residuals(grids, sample, grid_folder, monkeypatch):
    fitted = run("fit", MODEL="HELMERT7", NAME="Nine", **sample)
    with open(fitted["OUTPUT_STRATEGY"], encoding="utf-8") as file:
        document = json.load(file)
    assert (document["version"], document["base"], document["fit"]["stations"]) == (1, "NKG2020", 8)
    custom = {"EPOCH": None, "STRATEGY": "CUSTOM", "STRATEGY_FILE": fitted["OUTPUT_STRATEGY"]}
    applied = {row["name"]: row for row in transform(sample["INPUT"], CONTROL=sample["CONTROL"], **custom).rows()}
    for row in fitted.rows():
        assert trio(row, "res") == pytest.approx(trio(applied[row["station"]], "res"), abs=0.001)
    assert (
        "Outside the area"
        in transform(layer([(12.08, 68.1, 0), (25.78, 71.3, 0)]), **{**custom, "EPOCH": "2025"}).warnings
    )
    again = run("fit", MODEL="TRANSLATION", **sample, **custom)
    assert again["RMS"] == pytest.approx(fitted["RMS"], abs=0.02)
    monkeypatch.setenv("EUREF89_GRIDS", str(grid_folder))
    with pytest.raises(QgsProcessingException, match="needs a grid"):
        transform(sample["INPUT"], **custom)


def test_a_blunder_is_flagged_in_the_layer_and_the_log(sample):
    names = [feature["name"] for feature in sample["CONTROL"].getFeatures()]
    xyz = geocentric(
        [(v.x(), v.y(), v.z()) for each in sample["CONTROL"].getFeatures() for v in each.geometry().vertices()]
    )
    xyz[names.index("ALES"), 1] += 0.10
    result = run(
        "fit",
        INPUT=sample["INPUT"],
        CONTROL=layer(list(map(tuple, geographic(xyz))), "EPSG:4937", name=names),
        MODEL="HELMERT7",
    )
    assert [row["station"] for row in result.rows() if row["blunder"]] == ["ALES"]
    assert all(row["used"] for row in result.rows()) and "kept in the fit: ALES" in result.warnings


def test_a_refused_fit_writes_nothing(tmp_path):
    control = layer(crs="EPSG:4937", name=["a"])
    with pytest.raises(QgsProcessingException, match="Too few control points"):
        run("fit", INPUT=layer(name=["a"]), CONTROL=control, EPOCH="2025", OUTPUT_STRATEGY=str(tmp_path / "s.json"))
    assert list(tmp_path.iterdir()) == []
