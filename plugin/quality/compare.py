"""Compare strategies on the user's own observations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine import comparison
from ..engine.comparison import Ranking, Station
from ..engine.residuals import total_rms
from ..engine.strategy import Strategy
from ..messages.codes import Code
from ..messages.errors import Euref89Error
from ..messages.log import Log
from ..messages.translation import tr
from ..metadata import attributes
from ..resolve import strategies
from .observations import Observations

DEFAULT_STRATEGIES = ("AUTO", "KETAL2002", "NMA2001", "AB2002", "AB1998")
TABLE_ATTRIBUTES = (
    attributes.STATION,
    attributes.STRATEGY,
    attributes.COUNT,
    *attributes.RES,
    *attributes.TREND,
    *attributes.SCATTER,
    *attributes.DIFFERENCE,
)


@dataclass(frozen=True)
class Comparison:
    """The outcome, for the table and the report."""

    frame: str
    strategies: dict[str, Strategy]
    stations: list[Station]
    verdict: str
    rejected_count: int  # observations that at least one strategy rejected

    def rows(self) -> Iterator[list[Any]]:
        """The table: values for `TABLE_ATTRIBUTES`."""
        for station in self.stations:
            for name, series in station.series.items():
                vectors = (
                    series.deviation_mm,
                    series.trend_mm_per_year,
                    series.scatter_mm,
                    series.difference_mm,
                )
                yield [station.name, name, len(series.epochs), *np.concatenate(vectors).tolist()]


def split_names(names: str | Sequence[str]) -> list[str]:
    """Strategy names from a list, or from text with commas."""
    return re.findall(r"[^\s,;]+", (names if isinstance(names, str) else ",".join(map(str, names))).upper())


def compare(observations: Observations, names: Sequence[str], log: Log) -> Comparison:
    """Run every strategy on every observation. A strategy file joins the comparison as CUSTOM."""
    file = observations.request.strategy_file
    names = [*(names or DEFAULT_STRATEGIES), *(["CUSTOM"] if file else [])]
    chosen = [strategies.choose(name, file if name == "CUSTOM" else None, log) for name in names]
    by_name = {strategy.name: strategy for strategy in chosen}
    transformed, failures = {}, []
    for name, strategy in by_name.items():
        transformed[name], counts = observations.transformed(strategy)
        own = Log()
        try:
            counts.close(own)
        except Euref89Error as error:  # one strategy's coverage must not stop the others
            failures.append(error)
            own.warn(Code.REJECTED, error)
        log.warnings += [warning.within(f"{name}:") for warning in own.warnings]
    if len(failures) == len(by_name):
        raise failures[0]
    # Differences are from the first strategy, so one that covers nothing goes last.
    by_name = {name: by_name[name] for name in sorted(by_name, key=lambda name: np.isnan(transformed[name]).all())}
    transformed = {name: transformed[name] for name in by_name}

    points = observations.points
    stations = comparison.compare(transformed, points.epochs, points.ids, observations.has_height, observations.control)
    stations = [station for station in stations if station.name]
    short = [
        station.name
        for station in stations
        if any(len(each.epochs) and np.isnan(each.trend_mm_per_year[0]) for each in station.series.values())
    ]
    if short:
        log.warn(
            Code.CAUTION,
            tr(
                "No trend is given where the observations span under a year. Stations: {count} ({ids}).",
                count=len(short),
                ids=", ".join(short[:10]),
            ),
        )
    verdict = _verdict(stations, by_name)
    log.notes.append(verdict)
    rejected = np.any([np.isnan(xyz[:, 0]) for xyz in transformed.values()], axis=0)
    return Comparison(observations.frame.name, by_name, stations, verdict, int(rejected.sum()))


def _verdict(stations: list[Station], by_name: dict[str, Strategy]) -> str:
    def sentences(template: str, ranking: Ranking, unit: str, decimals: int) -> str:
        (best, least), *others = ranking.rms.items()
        text = template.format(
            strategy=by_name[best].label,
            rms=f"{least:.{decimals}f} {unit}",
            kind="3D" if ranking.with_height else tr("horizontal"),
            count=ranking.station_count,
        )
        if not others:
            return text
        name, rms = others[0]
        margin = f"{rms - least:.{decimals}f} {unit}"
        return text + " " + tr("Next is {strategy}, {margin} worse.", strategy=by_name[name].label, margin=margin)

    if ranking := comparison.rank(comparison.table(stations, "deviation_mm")):
        return sentences(
            tr("{strategy} fits the control best: {rms} {kind} rms (stations: {count})."), ranking, "mm", 1
        )
    if ranking := comparison.rank(comparison.table(stations, "trend_mm_per_year")):
        template = tr("With no control, {strategy} leaves the least trend: {rms} {kind} rms (stations: {count}).")
        return sentences(template, ranking, tr("mm/yr"), 2)
    differences = [total_rms(each) for each in comparison.table(stations, "difference_mm").values()]
    return tr(
        "With no control and no trend, no strategy can be called best. They differ from {strategy} by up to "
        "{gap} mm rms.",
        strategy=next(iter(by_name.values())).label,
        gap=f"{np.fmax.reduce(differences, initial=0):.1f}",
    )
