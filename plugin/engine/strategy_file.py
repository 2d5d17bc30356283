"""The strategy file: a fitted or hand-typed strategy as versioned JSON. docs/strategy-file.md has the keys."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..messages.codes import Code
from ..messages.errors import Euref89Error, refused
from ..messages.translation import mark, tr
from . import catalogue, epochs
from .compact import CompactField
from .fields import Field, Grid, UpliftOnly
from .frames import FRAME_NAMES, find_frame, frame_change
from .helmert import Helmert, Vector, plate_rotation, vector
from .residuals import column_rms
from .steps import IntraplateMotion
from .strategy import REFERENCE_EPOCH, Strategy

FORMAT, VERSION = "euref89-strategy", 1
_LARGEST_BYTES = 20_000_000
_VECTORS = ("translation_mm", "rotation_mas", "translation_mm_per_year", "rotation_mas_per_year", "centre_m")
_SCALES = ("scale_ppb", "scale_ppb_per_year")
_MODELS = {"NKG2003": catalogue.VELOCITY_2003_FIT, "NKG2017": catalogue.VELOCITY_2017_FIT}
_GRID_GEOMETRY = ("west_deg", "south_deg", "lon_step_deg", "lat_step_deg")
_GRID_COMPONENTS = ("north_mm_per_year", "east_mm_per_year", "up_mm_per_year")
_LEAVE_ONE_OUT, _LARGEST_RMS_MM = "leave_one_out_neu_mm", 1e12
_BY_HAND = ("frame", "rotation", "velocity_field")


class _Section:
    """One JSON object, which knows its place in the file, so that every complaint names the key."""

    def __init__(self, values: Any, place: str = "") -> None:
        if not isinstance(values, dict):
            raise refused(Code.STRATEGY_UNUSABLE, tr("“{key}” must be a JSON object.", key=place.rstrip(".") or "/"))
        self.values, self.place = values, place

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def wrong(self, key: str, expected: str) -> Euref89Error:
        if key not in self:
            text = tr("“{key}” is missing. It must be {expected}.", key=self.place + key, expected=expected)
        else:
            text = tr("“{key}” must be {expected}.", key=self.place + key, expected=expected)
        return refused(Code.STRATEGY_UNUSABLE, text)

    def allow(self, *keys: str) -> None:
        """A misspelt key would otherwise be a parameter silently left at zero."""
        for key in self.values:
            if key not in (*keys, "comment"):
                raise refused(
                    Code.STRATEGY_UNUSABLE,
                    tr(
                        "The key “{key}” does not belong here. These do: {known}.",
                        key=self.place + key,
                        known=", ".join(keys),
                    ),
                )

    def section(self, key: str) -> _Section:
        return _Section(self.values.get(key), f"{self.place}{key}.")

    def array(self, key: str, shape: tuple[int | None, ...], expected: str) -> np.ndarray:
        try:
            cells = np.array(self.values.get(key), dtype=object)
            numeric = all(type(cell) in (int, float) for cell in cells.flat)
            fits = len(shape) == cells.ndim and all(size in (None, got) for size, got in zip(shape, cells.shape))
            if numeric and fits and np.isfinite(cells.astype(float)).all():
                return cells.astype(float)
        except (ValueError, OverflowError):  # ragged rows; an integer of hundreds of digits
            pass
        raise self.wrong(key, expected)

    def number(self, key: str) -> float:
        return float(self.array(key, (), tr("a number")))

    def vector(self, key: str) -> tuple[float, float, float]:
        return vector(self.array(key, (3,), tr("a list of three numbers")))

    def epoch(self, key: str) -> float:
        epoch = self.array(key, (), tr("a decimal year"))
        if not epochs.is_plausible(epoch):
            raise self.wrong(key, tr("a decimal year"))
        return float(epoch)

    def choice(self, key: str, options: Collection[str]) -> str:
        value = self.values.get(key)
        if not isinstance(value, str) or value not in options:
            raise self.wrong(key, tr("one of {options}", options=", ".join(options)))
        return value

    def frame(self, key: str) -> str:
        frame = find_frame(str(self.values.get(key)))
        return frame.name if frame else self.choice(key, FRAME_NAMES)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise refused(Code.STRATEGY_UNUSABLE, tr("The key “{key}” stands twice.", key=key))
        values[key] = value
    return values


def read(path: Path) -> tuple[Strategy, dict[str, Any]]:
    """The strategy in a file, and the file's content."""
    try:
        with path.open("rb") as file:
            document = json.loads(file.read(_LARGEST_BYTES), object_pairs_hook=_without_repeats)
        return parse(document), document
    except OSError as error:
        cause = f"{error.strerror}."
    except Euref89Error as error:
        cause = str(error)
    except (ValueError, RecursionError) as error:
        cause = tr("It is not valid JSON: {cause}.", cause=error)
    raise refused(
        Code.STRATEGY_UNUSABLE, tr("The strategy file {path} cannot be used. {cause}", path=path, cause=cause)
    )


def parse(document: Any) -> Strategy:
    """The strategy that a file's content states."""
    top = _Section(document)
    top.choice("format", [FORMAT])
    if top.number("version") > VERSION:
        raise refused(
            Code.STRATEGY_UNUSABLE,
            tr(
                "Its “version” is {version}, newer than this program reads ({known}). Update the program.",
                version=top.values["version"],
                known=VERSION,
            ),
        )
    if top.number("version") != VERSION:
        raise top.wrong("version", str(VERSION))
    top.allow("format", "version", "name", "helmert", "area", "fit", *(["base"] if "base" in top else _BY_HAND))
    base = catalogue.STRATEGIES[top.choice("base", catalogue.STRATEGIES)] if "base" in top else _by_hand(top)
    entries = top.values.get("helmert", [])
    if not isinstance(entries, list) or not (entries or "base" in top):
        raise top.wrong("helmert", tr("a list of steps"))
    steps = [step for i, entry in enumerate(entries) for step in _helmert(_Section(entry, f"helmert[{i}]."))]
    area = None
    if "area" in top:
        expected = tr("a list of three or more [longitude, latitude] corners")
        area = top.array("area", (None, 2), expected).tolist()
        if len(area) < 3:
            raise top.wrong("area", expected)
    title = str(top.values.get("name", ""))
    return replace(
        base,
        name="CUSTOM",
        status=mark("user-defined"),
        advice=catalogue.CUSTOM_ADVICE,
        citation=tr("“{name}”, on top of {base}", name=title, base=base.label) if "base" in top else title,
        tie=(*base.tie, *steps),
        area=area,
        leave_one_out_mm=_leave_one_out_mm(top.values.get("fit")),
    )


def _leave_one_out_mm(fit: Any) -> Vector | None:
    """Version 1 allows anything under `fit`, so what cannot be read there is only not known."""
    if not isinstance(fit, dict):
        return None
    components = fit.get(_LEAVE_ONE_OUT)
    if not (isinstance(components, list) and len(components) == 3):
        # Some files have only the total, which no component exceeds. It holds no up unless heights were fitted.
        total, parameters = fit.get("leave_one_out_rms_mm"), fit.get("parameters")
        with_up = fit.get("model") == "HELMERT7" or (isinstance(parameters, dict) and "up" in parameters)
        components = [total, total, total if with_up else None]
    known = [each if type(each) in (int, float) and 0 <= each < _LARGEST_RMS_MM else np.nan for each in components]
    return vector(np.array(known))


def leave_one_out_entry(residuals_mm: np.ndarray) -> dict[str, Any]:
    """What goes under `fit` for the uncertainty, from the (stations, 3) leave-one-out residuals of those used."""
    return {_LEAVE_ONE_OUT: [None if np.isnan(rms) else round(rms, 2) for rms in column_rms(residuals_mm).tolist()]}


def _by_hand(top: _Section) -> Strategy:
    frame = top.frame("frame")
    rotation = top.section("rotation")
    rotation.allow("mas_per_year", "to_epoch")
    plate = plate_rotation(rotation.vector("mas_per_year"), rotation.epoch("to_epoch"))
    if "velocity_field" not in top:
        return Strategy("", "", "", "", frame, (plate,), (), (), mainland_only=False)
    section = top.section("velocity_field")
    section.allow("grid" if "grid" in section else "model", "uplift_only", "to_epoch")
    field: Field = _grid(section.section("grid")) if "grid" in section else _MODELS[section.choice("model", _MODELS)]
    mainland_only = isinstance(field, CompactField)
    uplift_only = section.values.get("uplift_only", False)
    if not isinstance(uplift_only, bool):
        raise section.wrong("uplift_only", "true / false")
    to_epoch = section.epoch("to_epoch") if "to_epoch" in section else REFERENCE_EPOCH
    motion = IntraplateMotion(UpliftOnly(field) if uplift_only else field, to_epoch)
    return Strategy("", "", "", "", frame, (plate,), (motion,), (), mainland_only)


def _grid(section: _Section) -> Grid:
    section.allow(*_GRID_GEOMETRY, *_GRID_COMPONENTS)
    expected = tr("rows of numbers, at least 2 by 2, of one size in every component")
    up = section.array("up_mm_per_year", (None, None), expected)
    if min(up.shape) < 2:
        raise section.wrong("up_mm_per_year", expected)
    for key in _GRID_GEOMETRY[2:]:
        if section.number(key) <= 0:
            raise section.wrong(key, tr("a positive number"))
    values = [section.array(key, up.shape, expected) if key in section else 0 * up for key in _GRID_COMPONENTS]
    west, south, lon_step, lat_step = map(section.number, _GRID_GEOMETRY)
    return Grid(west, south, lon_step, lat_step, np.array(values))


def _helmert(entry: _Section) -> list[Helmert]:
    if "from" in entry or "to" in entry:
        entry.allow("from", "to", "epoch")
        epoch = entry.epoch("epoch")
        return [step.at(epoch) for step in frame_change(entry.frame("from"), entry.frame("to"))]
    entry.allow(*_VECTORS, *_SCALES, "epoch")
    values: dict[str, Any] = {key: entry.vector(key) for key in _VECTORS if key in entry}
    values.update({key: entry.number(key) for key in _SCALES if key in entry})
    step = Helmert(**values)
    return [replace(step, epoch=entry.epoch("epoch")) if step.has_rates else step]


def helmert_entry(step: Helmert) -> dict[str, Any]:
    """A step as it stands in the file: the parameters that are not zero."""
    values = {key: getattr(step, key) for key in (*_VECTORS, *_SCALES, "epoch")}
    return {key: np.round(value, 6).tolist() for key, value in values.items() if np.any(value)}
