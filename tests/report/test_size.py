"""No report grows without bound, and thinning touches no statistic."""

import json
import re

import numpy as np

from euref89.plugin.engine import comparison, fitting
from euref89.plugin.engine.catalogue import AB2002, STRATEGIES
from euref89.plugin.engine.residuals import Control
from euref89.plugin.quality.compare import Comparison
from euref89.plugin.quality.fit import FittedStrategy
from euref89.plugin.report.comparison import comparison_report
from euref89.plugin.report.fit import fit_report
from support.oracle import geocentric, local_mm, mainland_places


def megabytes(page):
    return len(page.encode()) / 1e6


def plotted(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def first_footer(page, label):
    cells = re.search(f"<tr><th>{label}</th>(.*?)</tr>", page)[1]
    return [float(each.replace("−", "-")) for each in re.findall(r">([−\d.]+)<", cells)]


def compared(names, known, station_of_row, xyz, strategies, warnings=()):
    control = Control({name: row for row, name in enumerate(names)}, known, np.ones(len(names), bool))
    epochs, ids = np.linspace(2000, 2025, len(xyz)), [names[row] for row in station_of_row]
    stations = comparison.compare(dict.fromkeys(strategies, xyz), epochs, ids, np.ones(len(xyz), bool), control)
    return comparison_report(
        Comparison("ITRF2014", {name: STRATEGIES[name] for name in strategies}, stations, "", 0), warnings
    )


def test_300_000_observations_keep_their_statistics_and_their_outlier():
    known, rows = geocentric(mainland_places(15, 1)), np.arange(300_000) % 15
    xyz = known[rows] + np.random.default_rng(1).normal(0.02, 0.01, (len(rows), 3))
    xyz[15 * 1237] += 5
    page = compared([f"S{row}" for row in range(15)], known, rows, xyz, list(STRATEGIES)[:5])
    assert megabytes(page) < 8 and "is thinned to" in page and "of 15 stations" not in page
    offsets = local_mm(xyz[rows == 0], known[0])
    assert np.allclose(first_footer(page, "S0")[:3], offsets.mean(axis=0), atol=0.051)
    shown = np.array(plotted(page)["series"][0][0]["offsets"])
    assert np.allclose([shown.min(axis=1), shown.max(axis=1)], [offsets.min(axis=0), offsets.max(axis=0)], atol=0.051)


def test_many_stations_with_long_names_and_many_warnings_are_capped():
    count = 700
    known, rows = geocentric(mainland_places(count, 2)), np.arange(30 * count) % count
    errors = np.random.default_rng(2).normal(0, 0.01, (count, 3))
    errors[601] = 0.5
    names = ["Å<" * 2000 + f"-{row}" for row in range(count)]
    warnings = [f"{row} " + "x" * 20_000 for row in range(500)]
    page = compared(names, known, rows, (known + errors)[rows], list(STRATEGIES), warnings)
    assert megabytes(page) < 8 and "300 of 700 stations" in page and "in the log: 450" in page
    assert "-601</th>" in page and "-601</option>" in page
    assert any(name.endswith("-601") for name in plotted(page)["map"]["names"])
    assert abs(np.linalg.norm(first_footer(page, "rms")[:3]) - 1000 * np.sqrt((errors**2).sum() / count)) < 0.1


def test_a_fit_to_many_stations_lists_its_blunder_and_counts_them_all():
    count = 1000
    known = geocentric(mainland_places(count, 3))
    errors = np.random.default_rng(3).normal(0, 0.005, (count, 3))
    errors[777] = 0.3
    names = ["x" * 3000 + f"-{row}" for row in range(count)]
    fit = fitting.fit("TRANSLATION", known + errors, known, np.ones(count, bool), np.full(count, 2020.0), names)
    page = fit_report(FittedStrategy(AB2002, fit, {}, "", 0), [])
    assert megabytes(page) < 8 and "300 of 1000 stations" in page
    assert re.search('class="blunder"><th>x+…x+-777</th>', page)
    assert abs(np.linalg.norm(first_footer(page, "rms")[:3]) - 1000 * np.sqrt((errors**2).sum() / count)) < 0.1
