"""The causes of residuals in words, each with the settings that would take it away."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..engine.causes import CauseCode, Diagnosis, Finding, Misreading
from ..engine.epochs import parse_epoch
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL, KEEP, HeightKind
from ..messages.codes import Code, Message
from ..messages.translation import tr
from ..resolve import AUTO
from ..resolve.space import Space

Setting = tuple[str, dict[str, str]]  # a button's label, and the parameters' new values
_MOST_NAMED = 10
_MODEL_ERROR_MM = 60  # three standard deviations of a height model


class Cause(NamedTuple):
    """One cause. It is advice: no coordinate changes."""

    code: CauseCode
    message: Message
    settings: list[Setting]


class _Words(NamedTuple):
    cause: str
    remedy: str = ""
    settings: Sequence[Setting] = ()
    caution: str = ""  # about the settings


@dataclass(frozen=True)
class Circumstances:
    """What the words depend on, besides the residuals."""

    inverse: bool
    is_within_euref89: bool
    has_own_epochs: bool
    source: Space
    target: Space
    control: Space
    control_accepts: Callable[[HeightKind], bool]  # as its height system: it states no other
    names: Sequence[str]  # of the matches
    weights: np.ndarray


def _length(mm: float) -> str:
    return f"{mm:.0f} mm" if abs(mm) < 999.5 else f"{mm / 1000:.{3 if abs(mm) < 10_000 else 1}f} m"


def _already_euref89(finding: Finding, _: Diagnosis, run: Circumstances) -> _Words:
    if run.inverse:
        cause = tr(
            "The residuals are the shift itself, {size}: the data needed no transformation. Either the input is in "
            "the ITRF already, or the control is in EUREF89.",
            size=_length(finding.value),
        )
        return _Words(cause, tr("Use the input as it is, or give control in the target frame."))
    cause = tr(
        "The residuals are the shift itself, {size}: the data needed no transformation. It is in EUREF89 already, as "
        "positions from CPOS are, unless the control is in an ITRF too.",
        size=_length(finding.value),
    )
    remedy = tr("Use “Convert heights” ({HEIGHTS_TASK}) instead, with the source frame EUREF89 ({SOURCE_FRAME}).")
    return _Words(cause, remedy, [(tr("The data is in EUREF89"), {"SOURCE_FRAME": Datum.EUREF89.value})])


def _epoch(finding: Finding, _: Diagnosis, run: Circumstances) -> _Words:
    epoch, error = f"{finding.value:.1f}", f"{max(finding.error, 0.1):.1f}"
    if finding.is_relative:
        cause = tr(
            "The residuals follow the plate's motion: the points fit with {years} ± {error} years added to each one's "
            "epoch.",
            years=f"{finding.value:+.1f}",
            error=error,
        )
        return _Words(cause, tr("Check the dates, and the epoch field ({EPOCH_FIELD})."))
    cause = tr(
        "The residuals follow the plate's motion: the epoch that fits is {epoch} ± {error}.", epoch=epoch, error=error
    )
    if not run.inverse and finding.value - 2 * finding.error > parse_epoch(dt.date.today()) + 1:
        return _Words(f"{cause} " + tr("That lies in the future, so check the control's frame."))
    remedy = tr("Look up when the coordinates apply, and set that epoch ({EPOCH}).")
    values = {"EPOCH": epoch, **({"EPOCH_FIELD": ""} if run.has_own_epochs else {})}
    return _Words(cause, remedy, [(tr("Use the epoch {epoch}", epoch=epoch), values)])


def _kind_label(misreading: Misreading) -> str:
    """Without a model, no system can be told from another."""
    is_modelled = np.isfinite(misreading.effect_mm).any()
    return (misreading.kind if is_modelled else HeightKind.ABOVE_SEA).label


def _control_heights(misreading: Misreading, run: Circumstances) -> _Words:
    cause = tr(
        "The control's heights were taken as {taken}, and may be {kind}.",
        taken=misreading.taken_as.label,
        kind=_kind_label(misreading),
    )
    if run.inverse:
        return _Words(cause, tr("Give the control ellipsoidal heights."))
    if not run.control_accepts(misreading.kind):
        return _Words(
            cause, tr("Check the control's height system, and correct its CRS or its header if that is wrong.")
        )
    remedy = tr(
        "Check the control's height system: {CONTROL_HEIGHT_SYSTEM} = {value} would fit.",
        value=misreading.kind,
    )
    label = tr("The control's heights are {kind}", kind=misreading.kind.label)
    return _Words(cause, remedy, [(label, {"CONTROL_HEIGHT_SYSTEM": misreading.kind.value})])


def _input_heights(misreading: Misreading, is_euref89: bool, run: Circumstances) -> _Words:
    kind, values = misreading.kind, {"SOURCE_HEIGHTS": misreading.kind.value}
    cause = tr(
        "The input's heights were taken as {taken}, and may be {kind}.",
        taken=misreading.taken_as.label,
        kind=_kind_label(misreading),
    )
    if run.source.crs.geocentric:
        return _Words(cause, tr("Check which heights the input's X, Y and Z were computed from."))
    label = tr("The input's heights are {kind}", kind=kind.label)
    if run.inverse:
        values["HEIGHT_SYSTEM"] = AUTO
    elif is_euref89:
        values["SOURCE_FRAME"] = Datum.EUREF89.value
    elif kind not in (ELLIPSOIDAL, HeightKind.EGM96) and not run.is_within_euref89:
        return _kept_heights(cause, misreading, run.target)
    remedy = tr("Check the input's heights: {SOURCE_HEIGHTS} = {value} would fit.", value=kind)
    return _Words(cause, remedy, [(label, values)])


def _kept_heights(cause: str, misreading: Misreading, target: Space) -> _Words:
    """An ITRF's heights cannot be in a Norwegian system, so they can only be carried along."""
    caution = tr("If the input's heights are kept as they are, they lack the shift from the ITRF.")
    values = {"SOURCE_HEIGHTS": KEEP, "HEIGHT_SYSTEM": AUTO}
    if target.heights or target.crs.geocentric:
        values["TARGET_CRS"] = "EPSG:4258" if target.crs.geocentric else target.crs.with_heights(None).definition
    remedy = tr(
        "If the input's are above sea level, use the survey's ellipsoidal heights; or set {SOURCE_HEIGHTS} "
        "to KEEP, with a target that has no heights of its own."
    )
    return _Words(
        cause, remedy, [(tr("Keep the input's heights"), values)], "" if misreading.needs_no_shift else caution
    )


def _heights(finding: Finding, diagnosis: Diagnosis, run: Circumstances) -> _Words:
    first, size = finding.misreadings[0], _length(finding.value)
    if finding.code is CauseCode.GEOID:
        lead = tr("The input and the control differ by the geoid's height, {size}.", size=size)
    else:
        lead = tr(
            "The input and the control differ in height as {first} and {second} do here, by {size}.",
            first=first.taken_as.label,
            second=first.kind.label,
            size=size,
        )
    is_euref89 = any(each.code is CauseCode.ALREADY_EUREF89 for each in diagnosis.findings)
    sides = [
        _control_heights(each, run) if each.is_control else _input_heights(each, is_euref89, run)
        for each in finding.misreadings
    ]
    unsure = [tr("Residuals cannot tell which.")] if len(sides) > 1 else []
    return _Words(
        " ".join([lead, *(side.cause for side in sides), *unsure, *(side.caution for side in sides if side.caution)]),
        " ".join(side.remedy for side in sides),
        [setting for side in sides for setting in side.settings],
    )


def _offset(finding: Finding, diagnosis: Diagnosis, run: Circumstances) -> _Words:
    size = _length(abs(finding.value))
    if finding.value > 0:
        sentences = [tr("The heights are all {size} above the control's.", size=size)]
    else:
        sentences = [tr("The heights are all {size} below the control's.", size=size)]
    if any(each.code is CauseCode.GEOID for each in diagnosis.findings):
        sentences.append(tr("That is on top of the geoid."))
    sentences.append(tr("An antenna height that is wrong, left out or counted twice would do that."))
    if abs(finding.value) < _MODEL_ERROR_MM and (run.source.heights or run.control.heights):
        sentences.append(tr("At this size it may also be the height model's own error."))
    return _Words(" ".join(sentences), tr("Check the antenna height, at the base too, and correct the input."))


def _blunder(finding: Finding, diagnosis: Diagnosis, run: Circumstances) -> _Words:
    names = list(dict.fromkeys(run.names[row] for row in finding.rows))
    north, east, up = diagnosis.left_mm.T
    horizontal_mm, up_mm = (
        f"{np.sqrt(np.average(each[known] ** 2, weights=run.weights[known])):.1f}" if known.any() else "-"
        for each, known in ((each, np.isfinite(each)) for each in (np.hypot(north, east), up))
    )
    sentences = [
        tr(
            "A few points are far off: {names}.",
            names=", ".join(names[:_MOST_NAMED] + ["…"] * (len(names) > _MOST_NAMED)),
        )
    ]
    if any(each.code not in (CauseCode.BLUNDER, CauseCode.UNEXPLAINED) for each in diagnosis.findings):
        text = tr(
            "Without them and the other causes, the rms is {horizontal} mm horizontal, {up} mm up.",
            horizontal=horizontal_mm,
            up=up_mm,
        )
    else:
        text = tr("Without them the rms is {horizontal} mm horizontal, {up} mm up.", horizontal=horizontal_mm, up=up_mm)
    return _Words(" ".join([*sentences, text]), tr("Check their ids and coordinates, or measure them again."))


def _unexplained(finding: Finding, _: Diagnosis, run: Circumstances) -> _Words:
    size = _length(finding.value)
    if finding.is_vertical:
        cause = tr("The height residuals are large, {size} rms, and fit no known cause.", size=size)
        return _Words(cause, tr("Check the heights' column and unit, and the control's height system."))
    cause = tr("The horizontal residuals are large, {size} rms, and fit no known cause.", size=size)
    remedy = tr("Check the control's CRS and the ids.")
    if run.is_within_euref89:
        remedy += " " + tr("Positions in an ITRF are about 0.8 m off, and must be transformed ({TRANSFORM_TASK}).")
    return _Words(cause, remedy)


_WORDS = {
    CauseCode.ALREADY_EUREF89: _already_euref89,
    CauseCode.EPOCH: _epoch,
    CauseCode.GEOID: _heights,
    CauseCode.HEIGHT_SYSTEM: _heights,
    CauseCode.HEIGHT_OFFSET: _offset,
    CauseCode.BLUNDER: _blunder,
    CauseCode.UNEXPLAINED: _unexplained,
}


def one_point_caveat() -> str:
    """For a run with a single control point."""
    return tr("One control point proves little: an error in that point looks the same as an error in them all.")


def put_in_words(diagnosis: Diagnosis, run: Circumstances) -> list[Cause]:
    """A cause for each finding."""
    caveat = [one_point_caveat()] if len(set(run.names)) == 1 else []
    causes = []
    for finding in diagnosis.findings:
        words = _WORDS[finding.code](finding, diagnosis, run)
        message = Message(Code.RESIDUALS, " ".join([words.cause, *caveat]), words.remedy)
        causes.append(Cause(finding.code, message, list(words.settings)))
    return causes


def codes(causes: Sequence[Cause]) -> str:
    """As the output CAUSES has them."""
    return ",".join(dict.fromkeys(cause.code.value for cause in causes))
