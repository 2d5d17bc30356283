"""`euref89.Transformer`: coordinates in any CRS, through the same operation as the algorithm."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .engine.epochs import parse_epochs
from .engine.points import Points
from .formats.arrays import ArrayReader
from .messages.codes import Code
from .messages.errors import Euref89Warning, refused
from .messages.log import Log, counted
from .messages.translation import options_named, tr
from .metadata import attributes
from .operation.protocols import Writer
from .operation.summary import Summary
from .pipeline import FrontEnd, prepare
from .resolve import AUTO
from .resolve.request import Conversion, Request

_KEYWORDS = {
    **{name: name.lower() for name in ("SOURCE_CRS", "TARGET_CRS", "SOURCE_HEIGHTS", "HEIGHT_SYSTEM", "EPOCH")},
    "SOURCE_FRAME": "frame",
    "DOWNLOAD_TASK": "euref89 grids --download",
}
_BATCH_POINTS = 65_536
_OF_THE_SOURCE = (Code.FRAME_ASSUMED, Code.HEIGHTS_KEPT, Code.HEIGHTS_DOUBTED)


@dataclass
class Coordinates:
    """What a `Transformer` gives. Each array has the input's shape, and is NaN for a rejected point."""

    x: Any  # easting or longitude; a number where the input was one
    y: Any
    z: Any  # None where the input had none
    shift: np.ndarray  # (..., 3) result minus input: north, east, up, m
    vres: np.ndarray  # (..., 3) the residual velocity that was removed: north, east, up, mm/yr
    strategy: str  # the one that ran
    rejections: dict[int, str]  # the reason for each rejected point, by its place in the flattened input
    sigma: np.ndarray | None = None  # (..., 3) the transformation's own share, as 1σ: north, east, up, mm

    @cached_property
    def rejected(self) -> Any:
        """True for a rejected point."""
        return np.isnan(self.x)

    @cached_property
    def reasons(self) -> list[str]:
        """Each point's reason for rejection; empty where it was transformed."""
        return [self.rejections.get(row, "") for row in range(np.size(self.x))]


class Transformer:
    """Between an ITRF or WGS 84 CRS and a EUREF89 one, each an EPSG code, a WKT or a pyproj CRS.

    `frame` is needed where `source_crs` names none, as for UTM. The other keywords are the algorithm's parameters.
    x is always the easting or the longitude. Angles are degrees, and all else is metres.

    >>> oslo = Transformer("EPSG:7912", "EPSG:25832", strategy="COMPACT").transform(10.75, 59.91, epoch=2025.0)
    >>> f"{oslo.x:.2f} {oslo.y:.2f}"
    '597867.86 6642680.88'
    """

    def __init__(
        self,
        source_crs: Any,
        target_crs: Any,
        *,
        frame: str = AUTO,
        strategy: str = AUTO,
        strategy_file: str | Path | None = None,
        height_system: str = AUTO,
        source_heights: str = AUTO,
        uncertainty: bool = False,
    ) -> None:
        self._source_crs = _definition(source_crs)
        self._request = Request(
            source_frame=frame or AUTO,
            source_heights=source_heights or AUTO,
            strategy=strategy,
            strategy_file=str(strategy_file or ""),
            target_crs=_definition(target_crs),
            target_heights=height_system or AUTO,
            uncertainty=uncertainty,
        )
        # A fault in the choices shows here, and not at the first point.
        forward = _prepared(ArrayReader(self._source_crs, np.ones(1), has_own_epochs=True), self._request)
        self._forward = forward.operation
        self._source_warnings = [each for each in forward.log.warnings if each.code in _OF_THE_SOURCE]

    def transform(self, x: Any, y: Any, z: Any = None, epoch: Any = None) -> Coordinates:
        """From the source CRS at `epoch` to EUREF89.

        Each argument is a number, a list, an array or a pandas column. `epoch` is a decimal year, a date or text,
        or one for each point; it has no default.
        """
        return self._run(x, y, z, epoch, inverse=False)

    def inverse(self, x: Any, y: Any, z: Any = None, epoch: Any = None) -> Coordinates:
        """From EUREF89 back to the source CRS at `epoch`, with the checks of euref89:inverse."""
        return self._run(x, y, z, epoch, inverse=True)

    def _prepared_back(self, z: np.ndarray | None, request: Request, has_own_epochs: bool) -> Summary:
        """Unlike the algorithm, it ends in the source's own kind of height, also where that is above sea level."""
        forward, start = self._forward, self._forward.source.space
        crs = request.target_crs or forward.target.space.crs.definition
        reader = ArrayReader(crs, None if start.kept else z, has_own_epochs)
        back = Request(
            Conversion.INVERSE,
            source_height_system=request.target_heights,
            target_crs=(start.crs.with_heights(None) if start.crs.vertical_name else start.crs).definition,
            target_frame=forward.frame.name,
            **{name: getattr(request, name) for name in ("epoch", "strategy", "strategy_file", "uncertainty")},
        )
        summary = _prepared(reader, back)
        operation = summary.operation
        source = operation.source.placed(replace(operation.source.space, kept=start.kept))
        summary.log.warnings += self._source_warnings
        return Summary(replace(operation, source=source, target=operation.target.placed(start)), back, summary.log)

    def _run(self, x: Any, y: Any, z: Any, epoch: Any, inverse: bool) -> Coordinates:
        columns = [_numbers(x, "x"), _numbers(y, "y"), np.array(np.nan) if z is None else _numbers(z, "z")]
        epoch = np.asarray(epoch, dtype=None if _is_plain(epoch) else object)[()]  # a list may mix numbers and dates
        shapes = {np.shape(each) for each in (*columns, epoch)} - {()}
        if len(shapes) > 1:
            raise refused(
                Code.BAD_ARGUMENT,
                tr(
                    "x, y, z and epoch must each be one value, or one for each point. Their shapes are {shapes}.",
                    shapes=sorted(shapes),
                ),
            )
        shape, heights, has_own_epochs = next(iter(shapes), ()), None if z is None else columns[2], bool(np.ndim(epoch))
        request = replace(self._request, epoch=None if has_own_epochs else epoch)
        if inverse:
            summary = self._prepared_back(heights, request, has_own_epochs)
        else:
            summary = _prepared(ArrayReader(self._source_crs, heights, has_own_epochs), request)
        given = np.column_stack([np.broadcast_to(each, shape).ravel() for each in columns])
        epochs, undated = (
            parse_epochs(epoch.ravel()) if np.ndim(epoch) else (np.full(len(given), summary.operation.source.epoch), {})
        )
        values, rejections = _in_batches(summary, given, epochs)
        rejections.update(undated)
        for message in (*summary.log.warnings, *counted(summary.counts.cautions, Code.CAUTION), *summary.gap_warning()):
            warnings.warn(Euref89Warning(message), stacklevel=3)
        new_x, new_y, new_z = (np.ascontiguousarray(values[:, axis]).reshape(shape)[()] for axis in range(3))
        shift, vres, *sigma = (values[:, at : at + 3].reshape(*shape, 3) for at in range(3, values.shape[1], 3))
        strategy = summary.operation.strategy.name if summary.operation.strategy else ""
        return Coordinates(new_x, new_y, None if z is None else new_z, shift, vres, strategy, rejections, *sigma)


def _prepared(reader: ArrayReader, request: Request) -> Summary:
    with options_named(_KEYWORDS.get):
        return prepare(reader, Writer(), request, FrontEnd(Log()))


def _in_batches(summary: Summary, given: np.ndarray, epochs: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """Coordinates, shifts, residual velocities and any sigmas, side by side; and the reasons by rejected row."""
    trios = (*attributes.SHIFT, *attributes.VRES, *attributes.SIGMA)
    operation = summary.operation
    wanted = [each for each in trios if each in operation.attributes]
    values = np.empty((len(given), 3 + len(wanted)))
    rejections: dict[int, str] = {}
    for start in range(0, len(given), _BATCH_POINTS):
        rows = slice(start, start + _BATCH_POINTS)
        points = Points(given[rows], epochs[rows], [], operation.source.placeholders(given[rows, 2]))
        outcome = summary.add(points, operation.apply(points))
        values[rows] = np.column_stack([outcome.coordinates, *(outcome.columns[each] for each in wanted)])
        rejections.update({start + row: reason for row, reason in outcome.reasons.items()})
    values[list(rejections)] = np.nan
    return values, rejections


def _definition(crs: Any) -> str:
    """GeoPandas has pyproj's CRSs, and QGIS its own."""
    if hasattr(crs, "authid"):
        return crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()
    text = crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs).strip()
    return f"EPSG:{text}" if text.isdigit() else text


def _is_plain(values: Any) -> bool:
    return isinstance(getattr(values, "dtype", None), np.dtype)


def _numbers(values: Any, name: str) -> np.ndarray:
    """With NaN for what is masked or missing."""
    try:
        if hasattr(values, "to_numpy") and not _is_plain(values):  # pandas's own types
            return values.to_numpy(dtype=float, na_value=np.nan)
        return values.astype(float).filled(np.nan) if np.ma.isMaskedArray(values) else np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise refused(Code.BAD_ARGUMENT, tr("{name} must be numbers.", name=name)) from None
