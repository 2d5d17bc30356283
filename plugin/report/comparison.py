"""The report of a comparison: the verdict, the paper's two tables, its Figure 1, and a map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.comparison import Series, table
from ..engine.residuals import column_mean, column_rms
from ..messages.translation import tr
from ..quality.compare import Comparison
from . import page, thinning


def _table(title: str, note: str, values: dict[str, np.ndarray], decimals: int) -> dict[str, Any] | None:
    cells = np.hstack(list(values.values()))
    if not np.nan_to_num(cells).any():
        return None
    mean = column_mean(cells)
    summary = {tr("mean"): mean, tr("standard deviation"): column_rms(cells - mean), tr("rms"): column_rms(cells)}
    return {"title": title, "note": note, "rows": cells, "summary": summary, "decimals": decimals}


def _series(series: Series, most: int) -> dict[str, Any]:
    shown = thinning.with_extremes(series.offsets_mm, most)
    ends = series.epochs[[0, -1]] if len(series.epochs) else series.epochs
    known = np.where(np.isfinite(series.offsets_mm), series.epochs[:, None], np.nan)
    line = column_mean(series.offsets_mm) + (ends[:, None] - column_mean(known)) * series.trend_mm_per_year
    return {
        "epochs": page.rounded(series.epochs[shown], 6),
        "offsets": page.rounded(series.offsets_mm[shown].T, 1),
        "ends": page.rounded(ends, 6),
        "line": page.rounded(line.T, 2),
    }


def comparison_report(comparison: Comparison, warnings: Sequence[str]) -> str:
    """The page."""
    stations, first = comparison.stations, next(iter(comparison.strategies))
    deviations = table(stations, "deviation_mm")
    differences = table(stations, "difference_mm")
    tables = [
        _table(tr("Table 1. Mean deviation (mm)"), tr("Transformed minus control."), deviations, 1),
        _table(
            tr("Table 2. Trend (mm/yr)"),
            tr("What is left of the motion after the transformation; ideally zero."),
            table(stations, "trend_mm_per_year"),
            2,
        ),
        _table(
            tr("Scatter (mm)"),
            tr("The standard deviation of each station's observations about their own mean."),
            table(stations, "scatter_mm"),
            1,
        ),
        _table(
            tr("Differences between the strategies (mm)"), tr("Each minus {strategy}.", strategy=first), differences, 1
        ),
    ]
    controlled = any(np.isfinite(each).any() for each in deviations.values())
    names = [station.name for station in stations]
    places = np.array([(station.lon_deg, station.lat_deg) for station in stations])
    shown_tables = [each for each in tables if each]
    listed = thinning.largest(column_rms(shown_tables[0]["rows"].T) if shown_tables else np.zeros(len(stations)))
    counts = [len(series.epochs) for row in listed for series in stations[row].series.values()]
    most_plotted = thinning.fair_share(counts)
    data = {
        "strategies": [strategy.label for strategy in comparison.strategies.values()],
        "series": [[_series(series, most_plotted) for series in stations[row].series.values()] for row in listed],
        "map": page.arrow_map(names, places, deviations if controlled else differences, listed),
    }
    return page.render(
        "comparison.html",
        data,
        title=tr("Comparison of strategies"),
        verdict=comparison.verdict,
        warnings=warnings,
        comparison=comparison,
        names=names,
        tables=shown_tables,
        map_title=tr("Map of the residuals")
        if controlled
        else tr("Map of the differences from {strategy}", strategy=first),
        listed=listed.tolist(),
        most_plotted=most_plotted if most_plotted < max(counts) else None,
    )
