"""What will happen to the first points, worked out by the algorithm's own set-up."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Union

import numpy as np

from ..plugin.crs.system import Crs, describe, known_crs
from ..plugin.engine.frames import Datum
from ..plugin.engine.points import Points
from ..plugin.layers.read.features import FeatureReader
from ..plugin.layers.schema import Kind, kind_of
from ..plugin.layers.values import Values, crs_definition
from ..plugin.messages.codes import Code, Message, Topic
from ..plugin.messages.errors import Euref89Error, refused
from ..plugin.messages.log import Log
from ..plugin.messages.translation import mark, tr
from ..plugin.metadata.attributes import SHIFT, SHIFT_H, SIGMA
from ..plugin.metadata.model import Axes, Basis
from ..plugin.operation.operation import Operation, Outcome
from ..plugin.operation.protocols import Writer
from ..plugin.operation.wording import provenance
from ..plugin.pipeline import prepare
from ..plugin.resolve import Finding
from ..plugin.resolve.evidence import Evidence
from ..plugin.resolve.frame import resolve_crs
from ..plugin.resolve.reference import Choices
from ..plugin.resolve.space import Space
from ..plugin.resolve.zones import Zones, zones_of
from .algorithms import values_of
from .wording import in_words

_SAMPLE = 1000  # features that are tried
_BY_AXES: dict[Axes | None, str] = {Axes.GEOGRAPHIC: "EPSG:4937", Axes.GEOCENTRIC: "EPSG:4936"}
_BEARINGS = (
    mark("north"),
    mark("north-east"),
    mark("east"),
    mark("south-east"),
    mark("south"),
    mark("south-west"),
    mark("west"),
    mark("north-west"),
)


Cell = Union[str, tuple[float, int]]  # text, or a number with its decimals


@dataclass
class Preview:
    """With an `error`, the input cannot work."""

    route: str = ""
    before: str = ""
    after: str = ""
    shift: str = ""
    height: str = ""
    uncertainty: str = ""
    table: list[list[Cell]] = field(default_factory=list)  # headers, then every point, where that is asked for
    target: Space | None = None
    has_z: bool = True
    lost_rows: int = 0  # by the steps that made the input
    date_fields: list[str] = field(default_factory=list)  # that may hold the epoch
    findings: list[Finding] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    error: Euref89Error | None = None

    def finding(self, topic: Topic) -> Finding | None:
        """How a topic was resolved, if it was."""
        return next((each for each in self.findings if each.topic == topic), None)

    def assumes(self, topic: Topic) -> bool:
        """Whether nothing states it."""
        return any((each.topic, each.basis) == (topic, Basis.ASSUMED) for each in self.findings)


def shift_in_words(north_m: float, east_m: float, up_m: float) -> str:
    """The shift as a surveyor would say it. `up_m` is NaN for a point with no height.

    >>> shift_in_words(-0.617, -0.539, -0.169)
    '0.82 m south-west, 17 cm down'
    """
    distance = math.hypot(north_m, east_m)
    bearing = _BEARINGS[round(math.atan2(east_m, north_m) / (math.pi / 4)) % 8]
    words = f"{distance:.2f} m {tr(bearing)}" if distance >= 0.1 else f"{distance * 1000:.0f} mm {tr(bearing)}"
    if math.isnan(up_m):
        return words
    height = f"{abs(up_m) * 100:.0f} cm" if abs(up_m) >= 0.03 else f"{abs(up_m) * 1000:.0f} mm"
    return f"{words}, {tr('{height} up', height=height) if up_m >= 0 else tr('{height} down', height=height)}"


def _position(coordinates: np.ndarray, space: Space) -> str:
    x, y, z = coordinates
    if space.crs.geocentric:
        return f"X {x:.3f}   Y {y:.3f}   Z {z:.3f}"
    place = f"N {y:.8f}°   E {x:.8f}°" if space.in_degrees else f"N {y:.3f}   E {x:.3f}"
    return place if math.isnan(z) else f"{place}   {z:.3f} m ({space.heights_label})"


def sigmas_in_words(north_mm: float, east_mm: float, up_mm: float) -> str:
    """NaN is for a component that is not known.

    >>> sigmas_in_words(4.56, 2.8, math.nan)
    'north 4.6 mm, east 2.8 mm (1σ)'
    """
    components = ((tr("north"), north_mm), (tr("east"), east_mm), (tr("up"), up_mm))
    known = [f"{name} {mm:.{int(mm < 10)}f} mm" for name, mm in components if not math.isnan(mm)]
    return f"{', '.join(known)} (1σ)" if known else tr("Not known off the mainland")


def _crs_of(reader: FeatureReader, chosen: str) -> Crs | None:
    """A table may have it in a column. Its degrees, or X, Y and Z, lie in the same zone in any frame."""
    if definition := chosen or crs_definition(reader.crs):
        return describe(definition)
    stated = resolve_crs(Evidence(reader.metadata, Choices(), Log()))
    return stated or known_crs(_BY_AXES.get(reader.metadata.axes, ""))


def locate(algorithm_id: str, parameters: dict[str, Any]) -> Zones | None:
    """The zones of the first features. This needs only their CRS, so it works before the epoch is given."""
    try:
        values = values_of(algorithm_id, parameters)
        request = values.algorithm.request(values)
        reader = FeatureReader(values, request, Log())
        batch, crs = next(reader.batches(size=_SAMPLE), None), _crs_of(reader, request.source_crs)
        if batch is None or crs is None:
            return None
        return zones_of(*Space(crs).to_degrees(batch.points.coordinates)[:2])
    except Euref89Error:  # the preview gives the reason
        return None


def look_ahead(algorithm_id: str, parameters: dict[str, Any], whole: bool = False) -> Preview:
    """Try the run on its first features; or on the `whole` of a small input, for the table."""
    values, log = values_of(algorithm_id, parameters), Log()
    preview = Preview(findings=log.findings, warnings=log.warnings)
    try:
        request = values.algorithm.request(values)
        request = replace(request, needs_ids=True, id_field=request.id_field or "name") if whole else request
        reader = FeatureReader(values, request, log)
        summary = prepare(reader, Writer(), request, values.algorithm.front_end(values, log))
        operation, source = summary.operation, summary.operation.source
        preview.target, preview.has_z = operation.target.space, source.has_z
        preview.lost_rows = source.metadata.lost_rows
        batch = next(reader.batches(source, max(reader.features.featureCount(), 1) if whole else 1), None)
        if batch is None:
            raise Euref89Error(tr("The input is empty."))
        outcome = operation.apply(batch.points)
        if outcome.reasons and not whole:
            batch = next(reader.batches(source, _SAMPLE))
            outcome = operation.apply(batch.points)
        summary.add(batch.points, outcome)
        if not outcome.accepted.any() and (whole or len(batch.points) < _SAMPLE):
            raise Euref89Error(outcome.reasons[0])
        _require_known_heights(operation)
    except Euref89Error as error:
        preview.error = error
        if error.code is Code.EPOCH_MISSING:
            preview.date_fields = _date_fields(values)
        return preview
    log.warn(Code.CAUTION, *summary.counts.cautions, *summary.gap_warning())
    if whole:
        names = [name or str(number) for number, name in enumerate(batch.points.ids, 1)]
        preview.table = _table(operation, names, outcome)
        reasons = sorted(outcome.reasons.items())
        log.warn(Code.REJECTED, *(f"{names[row]}: {in_words(reason)}" for row, reason in reasons))
    elif 0 in outcome.reasons:
        reason = in_words(outcome.reasons[0])
        log.warn(Code.REJECTED, tr("The first point will be rejected. {reason}", reason=reason))
    if 0 not in outcome.reasons:
        _describe_first(operation, batch.points, outcome, preview)
    return preview


def _date_fields(values: Values) -> list[str]:
    reader = FeatureReader(values, values.algorithm.request(values), Log())
    dated = [each.name() for each in reader.fields if kind_of(each) in (Kind.DATE, Kind.DATETIME)]
    return list(dict.fromkeys([*reader.metadata.date_fields, *dated]))


def _require_known_heights(operation: Operation) -> None:
    """A script has a default for a bare height. A person is asked, before 40 m come to rest on it.

    An ITRF's heights and geocentric coordinates are ellipsoidal, so they need the answer as a height system does.
    """
    source, target = operation.source.space, operation.target.space
    converts = target.height_kind != source.height_kind or target.crs.geocentric or operation.is_inverse
    if converts and operation.source.assumes(Topic.HEIGHTS):
        question = tr("What are the heights? The data does not say, and a wrong answer puts them about 40 m off.")
        raise refused(Code.HEIGHTS_MISSING, question)


def _height_in_words(operation: Operation, before: np.ndarray, after: np.ndarray) -> str:
    """The whole change of Z, step by step."""
    source, target = operation.source.space, operation.target.space
    if source.kept:
        return tr("Kept as it is")
    levels = []
    for space, point in ((source, before), (target, after)):
        lon, lat, z, _ = space.to_degrees(point[np.newaxis])
        levels.append((z[0], space.to_ellipsoid(lon, lat, z)[0][0]))
    (old_z, old_height), (new_z, new_height) = levels
    steps = [tr("{metres} m by the frame", metres=f"{new_height - old_height:+.3f}")]
    if source.heights:
        metres = f"{old_height - old_z:+.3f}"
        steps.insert(0, tr("{metres} m from {system}", metres=metres, system=source.heights_label))
    if target.heights:
        metres = f"{new_z - new_height:+.3f}"
        steps.append(tr("{metres} m to {system}", metres=metres, system=target.heights_label))
    return tr("{metres} m in all: {steps}", metres=f"{new_z - old_z:+.3f}", steps=", ".join(steps)) if steps[1:] else ""


def _describe_first(operation: Operation, points: Points, outcome: Outcome, preview: Preview) -> None:
    source, target = operation.source.space, operation.target.space
    first = {attribute: column[0] for attribute, column in outcome.columns.items() if attribute.type is float}
    before = points.coordinates[0]
    preview.before, preview.after = _position(before, source), _position(outcome.coordinates[0], target)
    if not operation.strategy:
        preview.route = provenance(operation)[0]
        preview.shift = tr("New Z minus old: {metres} m", metres=f"{first[SHIFT_H]:+.3f}")
        return
    ends = [f"{operation.frame.name} ({points.epochs[0]:.2f})", Datum.EUREF89][:: -1 if operation.is_inverse else 1]
    preview.route = f"{' → '.join(ends)}, {operation.strategy.label}"
    north, east, up = (first[each] for each in SHIFT)
    preview.shift = shift_in_words(north, east, math.nan if math.isnan(before[2]) or source.kept else up)
    preview.height = "" if math.isnan(before[2]) else _height_in_words(operation, before, outcome.coordinates[0])
    preview.uncertainty = sigmas_in_words(*(first[each] for each in SIGMA))


def _table(operation: Operation, names: list[str], outcome: Outcome) -> list[list[Cell]]:
    """North before east, as surveyors write it. A rejected point keeps its row, with no numbers."""
    target = operation.target.space
    if target.crs.geocentric:
        headers, axes = ["X", "Y", "Z"], [0, 1, 2]
    else:
        headers = [tr("Latitude"), tr("Longitude")] if target.in_degrees else [tr("North"), tr("East")]
        height = target.heights_label if target.is_depth else f"{tr('Height')} ({target.heights_label})"
        headers, axes = [*headers, height], [1, 0, 2] if operation.source.has_z else [1, 0]
    rows: list[list[Cell]] = [[tr("Name"), *headers[: len(axes)], tr("CRS")]]
    for name, point, accepted in zip(names, outcome.coordinates.tolist(), outcome.accepted):
        numbers = [(point[axis], 9 if target.in_degrees and axis < 2 else 4) for axis in axes]
        cells: list[Cell] = [number if accepted and math.isfinite(number[0]) else "" for number in numbers]
        rows.append([name, *cells, target.crs.name] if accepted else [name, tr("Rejected"), *cells[1:], ""])
    return rows
