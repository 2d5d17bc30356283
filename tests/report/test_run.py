"""The report of a run, and the uncertainty."""

import html
import re
import shlex

import numpy as np
import pytest

from euref89.plugin.cli.main import main
from euref89.plugin.engine.catalogue import STRATEGIES
from euref89.plugin.grids.registry import GRID_FILES
from support.layers import layer, run, save, transform
from support.oracle import OSLO, OSLO_EUREF89, OSLO_NN2000, OSLO_NTM10, OSLO_UTM32, geographic
from tools import SAMPLE
from tools.scratch_profile import ScratchProfile

pytestmark = pytest.mark.usefixtures("qgis", "grids")


def text_of(path):
    return " ".join(
        html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", path.read_text(encoding="utf-8"))).split()
    )


def with_control(offsets_mm, names):
    """Control that lies so far below Oslo's result. Only its height is exact to the digit."""
    (exact,) = transform(layer(), TARGET_CRS="EPSG:5972").vertices()
    return layer([(*exact[:2], exact[2] - offset / 1000) for offset in offsets_mm], "EPSG:5972", name=names)


def test_the_report_has_the_outcome_the_input_the_statistics_and_the_method(tmp_path):
    names, path = ["a", "<script>alert(1)</script>", "c", "Stockholm"], tmp_path / "report.html"
    source = layer([OSLO] * 3 + [(18.07, 59.33, 0)], "EPSG:9000", name=names)
    source.setName("<b>survey</b>")
    transform(
        source,
        CONTROL=with_control([10, -30, 2], names[:3]),
        TARGET_CRS="EPSG:5972",
        REPORT=str(path),
        TOLERANCE_H=5,
        TOLERANCE_U=20,
    )
    text, page = text_of(path), path.read_text(encoding="utf-8")
    assert "3 of 4 features were transformed from ITRF2014 to EUREF89 by NKG2020 (official). 1 of the 3" in text
    assert "Heights ellipsoidal assumed" in text and "Frame ITRF2014 from the CRS" in text and "1 × Outside the" in text
    assert "Residual up (mm) 3 −6.0 21.2 18.3 −30.0" in text and "Shift up (m) −0.1687 −0.1687" in text
    assert f"{names[1]} 0.0 0.0 −30.0 0.0" in text and "<script" not in page and "<b>survey" not in page
    assert GRID_FILES["no_kv_HREF2018B_NN2000_EUREF89.tif"].sha256 in text and re.search(r"QGIS \d", text)
    assert page.count('class="over"') == 2 and not re.search(r'(src|href)="(?!data:)', page)
    assert "First save the features" in text and "TOLERANCE_U=20" in text


def test_the_inverse_has_one_too_and_no_run_has_one_unasked(tmp_path):
    source = layer([(*OSLO_UTM32, OSLO_NN2000)], "EPSG:5972")
    run("inverse", INPUT=source, EPOCH="2025", TARGET_FRAME="IGS20", UNCERTAINTY=True, REPORT=str(tmp_path / "a.html"))
    assert "from EUREF89 to ITRF2020" in text_of(tmp_path / "a.html") and "share alone" in text_of(tmp_path / "a.html")
    plain = transform(layer(), TOLERANCE_H=10)
    assert "REPORT" not in plain and "tolerances are not used" in plain.warnings


def test_the_command_at_its_end_repeats_the_run(tmp_path, grids, capfd):
    output, report = tmp_path / "a result.csv", tmp_path / "a.html"
    source = save(layer(), tmp_path / "a survey.gpkg")
    profile = ScratchProfile(tmp_path / "profile", grids=grids)
    for first, again in (
        (
            lambda: transform(source, TARGET_CRS="EPSG:5972", UNCERTAINTY=True, OUTPUT=str(output), REPORT=str(report)),
            lambda words: profile.process(words[2], **dict(word.split("=", 1) for word in words[4:])),
        ),
        (
            lambda: main(["transform", str(SAMPLE / "stations_itrf2014.csv"), str(output), "--report", str(report)]),
            lambda words: main(words[1:]),
        ),
    ):
        first()
        before, words = output.read_text(), shlex.split(text_of(report).partition("To repeat the run")[2])
        output.unlink()
        again(words)
        assert output.read_text() == before


def test_a_long_run_thins_the_plot_and_never_the_statistics(tmp_path):
    errors_m = np.random.default_rng(1).normal(0.004, 0.01, 100_000)
    (tmp_path / "in.csv").write_text(
        "name,lat,lon,h\n" + "".join(f"a,59.91,10.75,{100 + each:.7f}\n" for each in errors_m) + "b,x,1,1\n"
    )
    (tmp_path / "known.csv").write_text("name,lat,lon,h\na,59.909994464,10.749990362,99.83130298\n")
    options = (
        f"--frame ITRF2014 --epoch 2025 --control {tmp_path}/known.csv --tolerance-u 20 --report {tmp_path}/a.html"
    )
    assert main(["transform", str(tmp_path / "in.csv"), str(tmp_path / "out.csv"), *options.split()]) == 1
    text, mm = text_of(tmp_path / "a.html"), errors_m * 1000
    assert f"up (mm) 100000 {mm.mean():.1f} {mm.std(ddof=1):.1f} {np.sqrt((mm**2).mean()):.1f} {mm.max():.1f}" in text
    assert (
        "100000 of 100001 features" in text
        and abs(int(re.search(r"worst 200 of (\d+)", text)[1]) - (abs(mm) > 20).sum()) < 5
    )
    assert (tmp_path / "a.html").stat().st_size < 500_000


def _for_its_reader(path):
    text = text_of(path).partition("To repeat the run")[0]
    assert not re.search(r"--[a-z]|(?<![\w.])[A-Z]+_[A-Z]+\b|\bEPOCH\b|euref89:", text)
    return text


def test_it_lists_the_points_and_names_the_control_and_the_cause(tmp_path):
    path, control = tmp_path / "a.html", with_control([1800, 1810], ["a", "b"])
    control.setName("<i>Fastmerker</i>")
    source = layer([OSLO] * 3, "EPSG:9000", name=["a", "b", "c"])
    result = transform(source, CONTROL=control, TARGET_CRS="EPSG:5972", REPORT=str(path))
    text, place = _for_its_reader(path), f"{OSLO_UTM32[1]} {OSLO_UTM32[0]} {OSLO_NN2000:.3f}"
    assert "SOURCE_HEIGHTS" in result.warnings and "so the heights are taken as ellipsoidal." in text
    assert f"a {place} 0.0 1800.0 b {place} 0.0 1810.0 c {place} – –" in text
    assert re.search(r"Control <i>Fastmerker</i> CRS .*?\(EPSG:5972\) Heights NN2000:2018 Control points 2", text)
    assert text.count("1.805 m above the control's") == 1 and "n − 1" in text


def test_without_control_the_points_have_their_names_or_numbers_and_are_limited(tmp_path):
    path = tmp_path / "a.html"
    transform(layer([OSLO] * 2, id=[7, 8], Punktnavn=["Bolt", ""]), REPORT=str(path))
    assert re.search(r"Latitude .*? Bolt 59.90999446[45] 10.749990362 99.831 #2 59.9", _for_its_reader(path))
    transform(layer([(18.07, 59.33, 0)] + [OSLO] * 250), REPORT=str(path))
    assert re.findall(r"#(\d+)", text_of(path)) == [str(row) for row in range(2, 202)]
    assert "the first 200 of 250" in text_of(path)


def test_a_run_of_heights_alone_has_one_by_both_routes(tmp_path):
    path, point = tmp_path / "a.html", (*OSLO_UTM32, OSLO_EUREF89[2])
    (tmp_path / "in.csv").write_text("name,east,north,ellh\nBolt,{},{},{}\nb,x,1,1\n".format(*point))
    options = f"--source-crs 25832 --height-system NN2000 --report {path}".split()
    source = layer([point, None], "EPSG:25832", name=["Bolt", "b"])
    for route in (
        lambda: main(["heights", str(tmp_path / "in.csv"), str(tmp_path / "out.csv"), *options]),
        lambda: run("heights", INPUT=source, SOURCE_HEIGHTS="ELLIPSOIDAL", HEIGHT_SYSTEM="NN2000", REPORT=str(path)),
    ):
        route()
        text = _for_its_reader(path)
        assert "The heights of 1 of 2 features were converted from ellipsoidal to NN2000:2018" in text
        assert f"Bolt {OSLO_UTM32[1]} {OSLO_UTM32[0]} {OSLO_NN2000:.3f} −39.104" in text
        assert GRID_FILES["no_kv_HREF2018B_NN2000_EUREF89.tif"].sha256 in text and "Strategy" not in text
        path.unlink()
    run("heights", INPUT=layer([OSLO_UTM32], "EPSG:25832"), TARGET_CRS="EPSG:5110", REPORT=str(path))
    north, east = re.search(r"UTM zone 32N to .*NTM zone 10.* #1 (\S+) (\S+) Method", text_of(path)).groups()
    assert (float(east), float(north)) == pytest.approx(OSLO_NTM10, abs=0.0015)  # all three are rounded to the mm
    assert "REPORT" not in run("heights", INPUT=layer([OSLO_UTM32], "EPSG:25832"), TARGET_CRS="EPSG:5110")


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("transform", {"EPOCH": "2025"}), ("heights", {"HEIGHT_SYSTEM": "NN2000"})],
)
def test_rows_that_the_import_lost_are_counted(tmp_path, name, parameters):
    (tmp_path / "in.csv").write_text("name,lat,lon,ellh\na,59.91,10.75,100\nb,x,1,1\nc,59.92,10.75,100\nd,59.9,y,1\n")
    frame = "ITRF2014" if name == "transform" else "EUREF89"
    imported = run("import", FILE=str(tmp_path / "in.csv"), SOURCE_FRAME=frame)
    run(name, INPUT=imported.layer(), REPORT=str(tmp_path / "a.html"), **parameters)
    text = _for_its_reader(tmp_path / "a.html")
    assert "2 of 4 features" in text and "Rejected 0 Lost before this run 2" in text


def test_sigmas_follow_the_formula_and_are_null_where_not_known():
    (row,) = transform(layer(), UNCERTAINTY=True, TARGET_CRS="EPSG:5972", COORDINATE_FIELDS=True).rows()
    expected = np.sqrt(np.square([4.4, 2.5, 4.2]) + np.square([0.24 * 5, 0.24 * 5, 0.85 * 5]) + [0, 0, 20**2])
    assert [row[f"sigma_{axis}"] for axis in "neu"] == pytest.approx(expected) and row["out_z"] == pytest.approx(
        OSLO_NN2000, abs=1e-4
    )
    flat, svalbard = transform(layer([OSLO[:2], (15.63, 78.22)]), UNCERTAINTY=True, STRATEGY="AB2002").rows()
    assert flat["sigma_n"] > expected[0] and (flat["sigma_u"], svalbard["sigma_n"]) == (None, None)
    assert "sigma_n" not in transform(layer()).rows()[0]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_error_over_sigma_at_real_stations(data, strategy):
    table = np.genfromtxt(data / "stations.csv", delimiter=",", skip_header=1, usecols=range(2, 8))
    table = table[np.isfinite(table).all(axis=1)]
    names = [str(row) for row in range(len(table))]
    source, known = (
        layer(geographic(table[:, :3]).tolist(), name=names),
        layer(geographic(table[:, 3:]).tolist(), "EPSG:4937", name=names),
    )
    rows = transform(source, EPOCH="2020", CONTROL=known, STRATEGY=strategy, UNCERTAINTY=True).rows()
    ratios = np.array([[row[f"res_{axis}"] / row[f"sigma_{axis}"] for axis in "neu"] for row in rows if row["sigma_n"]])
    assert len(ratios) > 0.95 * len(table) and all(0.7 < rms < 1.35 for rms in np.sqrt((ratios**2).mean(axis=0)))
