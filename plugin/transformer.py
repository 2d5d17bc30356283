"""`euref89.Transformer`: coordinates in any CRS, through the same job as the algorithm."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .engine.epochs import EARLIEST, parse_epochs
from .engine.points import Points
from .messages.codes import Code, Topic
from .messages.errors import Euref89Warning, refused
from .messages.log import Log, counted
from .messages.translation import tr
from .metadata import attributes
from .metadata.model import Metadata, Statement
from .operation.job import Options
from .operation.transform import TransformJob
from .resolve import AUTO, Reference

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


@dataclass
class _Arrays:
    """The caller's numbers, as a job's source."""

    metadata: Metadata
    chosen_crs: str = ""

    def adopt(self, description: Reference) -> None:
        """They make no statements row by row."""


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
        self._options = Options(
            frame=frame or AUTO,
            source_heights=source_heights or AUTO,
            strategy="CUSTOM" if strategy_file and strategy == AUTO else strategy,
            strategy_file=str(strategy_file or ""),
            target_crs=_definition(target_crs),
            height_system=height_system or AUTO,
            uncertainty=uncertainty,
        )
        # A fault in the choices shows here, and not at the first point.
        self._forward = self._job(np.ones(1), EARLIEST, Log())

    def transform(self, x: Any, y: Any, z: Any = None, epoch: Any = None) -> Coordinates:
        """From the source CRS at `epoch` to EUREF89.

        Each argument is a number, a list, an array or a pandas column. `epoch` is a decimal year, a date or text,
        or one for each point; it has no default.
        """
        return self._run(x, y, z, epoch, inverse=False)

    def inverse(self, x: Any, y: Any, z: Any = None, epoch: Any = None) -> Coordinates:
        """From EUREF89 back to the source CRS at `epoch`, with the checks of euref89:inverse."""
        return self._run(x, y, z, epoch, inverse=True)

    def _job(self, z: np.ndarray | None, epoch: Any, log: Log, inverse: bool = False) -> TransformJob:
        """`epoch` is one for all points, or an array of each one's."""
        crs = self._options.target_crs or self._forward.target.crs.definition if inverse else self._source_crs
        metadata = Metadata(None, [Statement(Topic.CRS, crs, tr("the CRS"))], has_z=z is not None, name=tr("The input"))
        metadata.every_z_is_zero = lambda: z is not None and z.size > 0 and not np.nan_to_num(z).any()
        metadata.epoch_source = "epoch" if np.ndim(epoch) else ""
        options = replace(self._options, epoch=None if np.ndim(epoch) else epoch)
        return self._job_back(metadata, options, log) if inverse else TransformJob(_Arrays(metadata), options, log)

    def _job_back(self, metadata: Metadata, options: Options, log: Log) -> TransformJob:
        """Unlike the algorithm, it ends in the source's own kind of height, also where that is above sea level."""
        start = self._forward.source
        metadata.has_z = metadata.has_z and not start.kept
        target = start.crs.with_heights(None) if start.crs.vertical_name else start.crs
        options = replace(options, inverse=True, frame=self._forward.frame.name, source_heights=AUTO)
        job = TransformJob(_Arrays(metadata), replace(options, target_crs=target.definition), log)
        job.source, job.target = replace(job.source, kept=start.kept), start
        log.warnings += [each for each in self._forward.log.warnings if each.code in _OF_THE_SOURCE]
        return job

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
        shape, log = next(iter(shapes), ()), Log()
        job = self._job(None if z is None else columns[2], epoch, log, inverse)
        given = np.column_stack([np.broadcast_to(each, shape).ravel() for each in columns])
        epochs, undated = parse_epochs(epoch.ravel()) if np.ndim(epoch) else (np.full(len(given), job.input.epoch), {})
        values, rejections = _in_batches(job, given, epochs)
        rejections.update(undated)
        for message in (*log.warnings, *counted(job.counts.cautions, Code.CAUTION), *job.gap_warning()):
            warnings.warn(Euref89Warning(message), stacklevel=3)
        new_x, new_y, new_z = (np.ascontiguousarray(values[:, axis]).reshape(shape)[()] for axis in range(3))
        shift, vres, *sigma = (values[:, at : at + 3].reshape(*shape, 3) for at in range(3, values.shape[1], 3))
        return Coordinates(
            new_x, new_y, None if z is None else new_z, shift, vres, job.strategy.name, rejections, *sigma
        )


def _in_batches(job: TransformJob, given: np.ndarray, epochs: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """Coordinates, shifts, residual velocities and any sigmas, side by side; and the reasons by rejected row."""
    trios = (*attributes.SHIFT, *attributes.VRES, *attributes.SIGMA)
    wanted = [job.attributes.index(each) for each in trios if each in job.attributes]
    values = np.empty((len(given), 3 + len(wanted)))
    rejections: dict[int, str] = {}
    for start in range(0, len(given), _BATCH_POINTS):
        rows = slice(start, start + _BATCH_POINTS)
        outcome = job.run(Points(given[rows], epochs[rows], [], job.input.placeholders(given[rows, 2])))
        values[rows] = np.column_stack([outcome.coordinates, *(outcome.columns[at] for at in wanted)])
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
