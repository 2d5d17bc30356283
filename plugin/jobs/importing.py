"""A file of points with its CRS settled: from the file, from the user, and never by a guess."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..crs.system import Crs, Datum, describe
from ..engine.frames import FRAME_NAMES, find_frame, get_frame
from ..engine.heights import HEIGHT_SYSTEMS, UNSTATED_GEOID
from ..errors import Euref89Error
from ..formats.points import Axes, Hints, PointBatch
from ..formats.recognise import open_points
from ..i18n import tr
from . import roles
from .log import Log
from .points import Source

EUREF89, WGS84 = "EUREF89", "WGS 84"
FRAME_CHOICES = (roles.AUTO, *FRAME_NAMES, EUREF89)
_GEOGRAPHIC_AND_GEOCENTRIC = {EUREF89: (4937, 4936), WGS84: (4979, 4978)}
_BAD_ROWS_SHOWN = 20


def _datum_name(spelling: str) -> str | None:
    if frame := find_frame(spelling):
        return frame.name
    return {"ETRS89": EUREF89, "EUREF89": EUREF89, "WGS84": WGS84}.get(re.sub(r"[\W_]", "", spelling.upper()))


def _axes(crs: Crs) -> Axes:
    return Axes.GEOCENTRIC if crs.geocentric else Axes.PROJECTED if crs.projected else Axes.GEOGRAPHIC


def _unprojected(datum: str, axes: Axes) -> Crs:
    frame = find_frame(datum)
    codes = (frame.geographic_epsg, frame.geocentric_epsg) if frame else _GEOGRAPHIC_AND_GEOCENTRIC[datum]
    return describe(f"EPSG:{codes[axes is Axes.GEOCENTRIC]}")


class ImportedFile:
    """`frame` and `crs` are the user's, and overrule the file with a warning. `unstated` is for when none speaks."""

    def __init__(self, path: Path, frame: str, crs: str, hints: Hints, log: Log, unstated: str | None = None) -> None:
        self.path, self.log = path, log
        chosen_crs = describe(crs) if crs else None
        self.file = open_points(path, replace(hints, projected=bool(chosen_crs and chosen_crs.projected)))
        self.bad_count = 0
        self.crs = self._settle_crs(frame, chosen_crs, unstated)
        log.notes.append(tr("{name} is read as {format}.", name=path.name, format=self.file.format))

    @property
    def frame_name(self) -> str | None:
        """The datum that the coordinates are in."""
        if self.crs is None:
            return None
        by_datum = {Datum.EUREF89: EUREF89, Datum.WGS84: WGS84}
        return self.crs.frame.name if self.crs.frame else by_datum.get(self.crs.datum, self.crs.name)

    @property
    def source(self) -> Source:
        """The description that a job needs."""
        system = HEIGHT_SYSTEMS.get(self.file.heights)
        geoid = system.model if system else UNSTATED_GEOID if self.file.heights else ""
        return Source(self.crs.definition if self.crs else "", self.file.has_heights, geoid)

    def drawable_crs(self) -> Crs | None:
        """The CRS itself, or the geographic one in place of a geocentric one, which QGIS cannot draw."""
        if self.crs is None or not self.crs.geocentric:
            return self.crs
        if not (datum := _datum_name(self.frame_name or "")):
            raise self._unusable(self.crs.name)
        return _unprojected(datum, Axes.GEOGRAPHIC)

    def _unusable(self, stated: str) -> Euref89Error:
        return Euref89Error(
            tr(
                "{name} is in {frame}, which is neither an ITRF, WGS 84 nor EUREF89. Export it in an ITRF; if "
                "the label is wrong, choose the source frame.",
                name=self.path.name,
                frame=stated,
            )
        )

    def _settle_crs(self, chosen_frame: str, chosen_crs: Crs | None, unstated: str | None) -> Crs | None:
        file = self.file
        crs = chosen_crs or (describe(file.crs) if file.crs else None)
        if crs and _axes(crs) is not file.axes:
            kinds = {
                Axes.GEOCENTRIC: tr("geocentric"),
                Axes.GEOGRAPHIC: tr("geographic"),
                Axes.PROJECTED: tr("projected"),
            }
            raise Euref89Error(
                tr(
                    "The coordinates in {name} are {found}, but the CRS {crs} is {kind}. Choose a CRS of their kind.",
                    name=self.path.name,
                    found=kinds[file.axes],
                    crs=crs.name,
                    kind=kinds[_axes(crs)],
                )
            )
        if chosen_crs and file.crs and describe(file.crs).horizontal != chosen_crs.horizontal:
            self._warn_overruled(file.crs, chosen_crs.name)

        stated = _datum_name(file.frame) if file.frame else None
        if chosen_frame != roles.AUTO:
            datum: str | None = _datum_name(chosen_frame) or get_frame(chosen_frame).name
        elif crs and (crs.frame or not find_frame(stated or "")):
            datum = crs.frame.name if crs.frame else None
        elif file.frame and not stated:
            raise self._unusable(file.frame)
        else:
            datum = stated
        taken = datum or (crs and crs.name)
        if file.frame and stated not in (WGS84, taken) and taken:
            self._warn_overruled(file.frame, taken)

        if crs:
            return self._relabelled(crs, datum)
        if file.axes is Axes.PROJECTED:
            self.log.warnings.append(
                tr(
                    "{name} does not state its map projection, so it has no CRS. Choose the source CRS.",
                    name=self.path.name,
                )
            )
            return None
        if not (datum := datum or unstated):
            raise Euref89Error(tr("{name} does not state its frame. Choose the source frame.", name=self.path.name))
        return _unprojected(datum, file.axes)

    def _relabelled(self, crs: Crs, datum: str | None) -> Crs:
        """The CRS's kind of coordinates on the chosen datum. Other datums are left for the jobs to refuse."""
        frame = find_frame(datum or "")
        if frame and crs.frame is not frame and crs.datum is not Datum.OTHER and not crs.vertical_name:
            if crs.frame or crs.datum is Datum.EUREF89:
                self._warn_overruled(crs.name, frame.name)
            return crs.in_frame(frame)
        if datum == EUREF89:
            roles.require_euref89(crs, self.path.name)
        return crs

    def _warn_overruled(self, stated: str, chosen: str) -> None:
        self.log.warnings.append(
            tr(
                "{name} is labelled {stated}, but is taken as {chosen}, as chosen.",
                name=self.path.name,
                stated=stated,
                chosen=chosen,
            )
        )

    def batches(self) -> Iterator[PointBatch]:
        """The file's batches. Bad rows are warned of; a file with no good row is an error."""
        good_count, first_bad = 0, ""
        warned = 0
        for batch in self.file.batches:
            shown = batch.bad_rows[: max(_BAD_ROWS_SHOWN - self.bad_count, 0)]
            self.log.warnings += [*self.file.warnings[warned:], *(f"{self.path.name}: {row}" for row in shown)]
            warned = len(self.file.warnings)
            first_bad = first_bad or "".join(map(str, shown[:1]))
            self.bad_count += len(batch.bad_rows)
            good_count += len(batch.names)
            yield batch
        if not good_count:
            raise Euref89Error(
                tr("{name} has no point that can be read. {cause}", name=self.path.name, cause=first_bad).strip()
            )
        if self.bad_count:
            self.log.warnings.append(
                tr("Rows of {name} that could not be read: {count}.", name=self.path.name, count=self.bad_count)
            )
