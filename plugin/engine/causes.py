"""What residuals against control point to. Each common mistake leaves a pattern, and is one entry in a table here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Callable, NamedTuple

import numpy as np

from ..messages.text_enum import TextEnum
from . import coverage, epochs
from .ellipsoid import GRS80
from .heights import ELLIPSOIDAL, HeightKind
from .noise import ORDINARY_HORIZONTAL_MM, ORDINARY_UP_MM, QUIETEST_MM, Fit, Survey
from .strategy import REFERENCE_EPOCH

SMALLEST_MM = 20.0  # sound points of one site may share an error of this size
_SHARED_MM = 10.0  # and commonly share this much, so a fitted constant that gains no more is no better
_MOST_LEFT = 0.5  # of the sum of squares
_EVIDENCE_FIXED, _EVIDENCE_FITTED, _EVIDENCE_BETTER = 10.0, 14.0, 6.0  # as differences in `Fit.cost`
_GEOID_MM = 17_000, 49_000  # over the mainland
_COARSE_GEOID_MM, _GEOID_SLOPE_MM_PER_KM, _GEOID_RANGE_MM = 700.0, 50.0, 10_000.0
_ANTENNA_MM = 50, 5000  # what is worth naming on top of a geoid
_OFFSHORE_MM, _SVALBARD_UPLIFT_MM_PER_YEAR = 30.0, 10.0
_SAME_PLACE_MM = 300_000  # farther apart, the Earth's curvature shows in the heights
_SAME_EPOCH_YEARS = 0.25


class CauseCode(TextEnum):
    """The values of the output CAUSES."""

    ALREADY_EUREF89 = "ALREADY_EUREF89"
    EPOCH = "EPOCH"
    GEOID = "GEOID"
    HEIGHT_SYSTEM = "HEIGHT_SYSTEM"
    HEIGHT_OFFSET = "HEIGHT_OFFSET"
    BLUNDER = "BLUNDER"
    UNEXPLAINED = "UNEXPLAINED"


class Misreading(NamedTuple):
    """One side's heights were taken as one kind, and may be of another."""

    is_control: bool
    taken_as: HeightKind
    kind: HeightKind
    effect_mm: np.ndarray  # (n,) on the residuals; NaN where there is no model
    is_itrf: bool = False  # the side that is in an ITRF
    needs_no_shift: bool = False  # its heights are right for EUREF89 as they stand

    @property
    def code(self) -> CauseCode:
        """What it is called."""
        return CauseCode.GEOID if ELLIPSOIDAL in (self.taken_as, self.kind) else CauseCode.HEIGHT_SYSTEM


@dataclass(frozen=True)
class Matches:
    """The n points that have a control point. Vectors are (n, 3) north, east, up; up is NaN where it is not known."""

    residuals_mm: np.ndarray
    shifts_mm: np.ndarray
    drifts_mm_per_year: np.ndarray  # what a later epoch does to the result
    gaps_mm: np.ndarray  # the strategy minus the best one at hand; 0 where there is none
    epochs: np.ndarray  # NaN within EUREF89
    lon_deg: np.ndarray
    lat_deg: np.ndarray
    weights: np.ndarray  # how many matches each stands for
    misreadings: Callable[[], Sequence[Misreading]]  # the likeliest first; a function, since it reads grids


class Finding(NamedTuple):
    """A cause, with what was fitted."""

    code: CauseCode
    value: float = np.nan  # the epoch; or in mm, the mean effect, or the rms of what is unexplained
    error: float = np.nan  # the epoch's standard error
    is_relative: bool = False  # the value is years to add to each point's own epoch
    is_vertical: bool = False
    misreadings: tuple[Misreading, ...] = ()  # that fit, the likeliest of each side
    rows: tuple[int, ...] = ()  # the blunders, worst first


class Diagnosis(NamedTuple):
    """No finding means that the residuals are sound."""

    findings: list[Finding]
    left_mm: np.ndarray  # (n, 3) the residuals without what was found; NaN for a blunder
    cost: float


@dataclass(frozen=True)
class _Part:
    """The horizontal or the vertical residuals, of the rows that have them."""

    matches: Matches
    rows: np.ndarray
    residuals_mm: np.ndarray  # (rows, axes)
    shifts_mm: np.ndarray  # (rows, 3)
    doubt_mm: np.ndarray
    survey: Survey

    def mean(self, values: np.ndarray) -> float:
        return float(np.average(values, weights=self.survey.weights))


@dataclass(frozen=True)
class _Guess:
    """What some causes would do to a part's residuals."""

    findings: list[Finding]
    effect_mm: np.ndarray  # (rows, axes)
    is_fitted: bool = False
    doubt_mm: np.ndarray | float = 0.0
    up_mm: np.ndarray = field(default_factory=lambda: np.zeros(1))  # what a horizontal cause does to the heights


def _multiple(part: _Part, residuals_mm: np.ndarray, pattern: np.ndarray) -> tuple[float, float]:
    """The multiple of a pattern that fits all but the blunders, and its standard error."""
    squares = np.maximum((pattern**2).sum(axis=1), 1e-12)
    each = (residuals_mm * pattern).sum(axis=1) / squares
    off_mm = np.linalg.norm(residuals_mm - np.median(each) * pattern, axis=1)
    weights = part.survey.weights * (off_mm <= max(5 * np.median(off_mm), 6 * QUIETEST_MM))
    multiple = np.average(each, weights=weights * squares)
    left = residuals_mm - multiple * pattern
    variance = np.average((left**2).sum(axis=1), weights=weights) / (left.shape[1] * weights.sum() - 1 or 1)
    # More points do not average away the error that they share.
    shared = max(QUIETEST_MM**2, (np.average(left, axis=0, weights=weights) ** 2).sum())
    return float(multiple), float(np.sqrt((variance + shared) / np.average(squares, weights=weights)))


def _already_euref89(part: _Part) -> Iterator[_Guess]:
    shifts = part.shifts_mm
    if not shifts.any():  # the run has moved nothing
        return
    finding = Finding(CauseCode.ALREADY_EUREF89, part.mean(np.hypot(*shifts[:, :2].T)))
    yield _Guess([finding], shifts[:, :2], up_mm=shifts[:, 2])


def _epoch(part: _Part) -> Iterator[_Guess]:
    """One epoch for all; or, where each point has its own, one error in them all."""
    drifts, used = part.matches.drifts_mm_per_year[part.rows], part.matches.epochs[part.rows]
    if not np.isfinite(drifts).all():
        return
    middle = np.median(used)
    for is_relative in (False, True)[: 1 + bool(np.ptp(used) > _SAME_EPOCH_YEARS)]:
        spread = (used - (used if is_relative else middle))[:, None]
        years, error = _multiple(part, part.residuals_mm - spread * drifts[:, :2], drifts[:, :2])
        if epochs.EARLIEST <= middle - years <= epochs.LATEST:
            effect = (spread + years) * drifts
            finding = Finding(CauseCode.EPOCH, -years if is_relative else middle - years, error, is_relative)
            yield _Guess([finding], effect[:, :2], is_fitted=True, up_mm=effect[:, 2])


def _misread(part: _Part) -> Iterator[_Guess]:
    """The geoid, and the differences between height systems, by their models."""
    for misreading in part.matches.misreadings():
        effect = misreading.effect_mm[part.rows, None]
        if np.isfinite(effect).all():
            yield _Guess([_finding(part, misreading, effect)], effect)
            if misreading.is_itrf and misreading.code is CauseCode.GEOID:
                unshifted = misreading._replace(needs_no_shift=True)
                yield _Guess([_finding(part, unshifted, effect)], effect + part.shifts_mm[:, 2:])


def _finding(part: _Part, misreading: Misreading, effect_mm: np.ndarray) -> Finding:
    return Finding(misreading.code, part.mean(np.abs(effect_mm[:, 0])), misreadings=(misreading,))


def _offset(part: _Part) -> Iterator[_Guess]:
    """On top of a geoid, or alone. No antenna is as high as the geoid."""
    ones = np.ones_like(part.residuals_mm)
    geoids = [guess for guess in _misread(part) if guess.findings[0].code is CauseCode.GEOID]
    offsets = [_multiple(part, part.residuals_mm - geoid.effect_mm, ones)[0] for geoid in geoids]
    nearest = min(map(abs, offsets), default=np.inf)
    if nearest >= _ANTENNA_MM[1] and not any(True for _ in _unmodelled_geoid(part)):
        offset, _ = _multiple(part, part.residuals_mm, ones)
        yield _Guess([Finding(CauseCode.HEIGHT_OFFSET, offset)], offset * ones, is_fitted=True)
    for geoid, offset in zip(geoids, offsets):
        if _ANTENNA_MM[0] < nearest and abs(offset) < _ANTENNA_MM[1]:
            yield _Guess([*geoid.findings, Finding(CauseCode.HEIGHT_OFFSET, offset)], geoid.effect_mm + offset, True)


def _geoids(part: _Part) -> list[Misreading]:
    return [each for each in part.matches.misreadings() if each.code is CauseCode.GEOID]


def _coarse_geoid(part: _Part) -> Iterator[_Guess]:
    """A receiver's own sea level is only near the model's."""
    for guess in _misread(part):
        if guess.findings[0].code is CauseCode.GEOID and not guess.findings[0].misreadings[0].needs_no_shift:
            yield replace(guess, doubt_mm=_COARSE_GEOID_MM)


def _unmodelled_geoid(part: _Part) -> Iterator[_Guess]:
    """With no model, all that is known of the geoid is how high it lies in Norway, and how steep it can be."""
    geoids, middle = _geoids(part), float(np.median(part.residuals_mm))
    if not _GEOID_MM[0] < abs(middle) < _GEOID_MM[1]:
        return
    if any(np.isfinite(each.effect_mm[part.rows]).all() for each in geoids):
        return
    places = GRS80.geocentric(part.matches.lon_deg[part.rows], part.matches.lat_deg[part.rows], np.zeros(1)).T
    centre = places[np.abs(part.residuals_mm[:, 0] - middle).argmin()]
    doubt = np.minimum(np.linalg.norm(places - centre, axis=1) / 1000 * _GEOID_SLOPE_MM_PER_KM, _GEOID_RANGE_MM)
    # With an even count the median lies between two points, and neither need be near it.
    effect = np.full_like(part.residuals_mm, part.residuals_mm[np.abs(part.residuals_mm[:, 0] - middle).argmin(), 0])
    for misreading in geoids:
        # The side that is lower than it should be holds heights above sea level, taken as ellipsoidal.
        if (misreading.is_control == (misreading.taken_as is ELLIPSOIDAL)) == (middle > 0):
            yield _Guess([_finding(part, misreading, effect)], effect, doubt_mm=np.hypot(doubt, ORDINARY_UP_MM))


# A cause with nothing to fit goes before one with a free parameter.
_HORIZONTAL = (_already_euref89, _epoch)
_VERTICAL = (_misread, _offset, _coarse_geoid, _unmodelled_geoid)


def _explains(part: _Part, guess: _Guess, fit: Fit, as_they_are: Fit) -> bool:
    """Whether it leaves an ordinary survey, takes most of what there was, and stands clear of the noise."""
    weights = part.survey.weights * ~fit.is_blunder
    before, after, effect = (
        np.average((each**2).sum(axis=1) / (SMALLEST_MM**2 + part.doubt_mm**2), weights=weights)
        for each in (part.residuals_mm, part.residuals_mm - guess.effect_mm, guess.effect_mm)
    )
    evidence = _EVIDENCE_FITTED if guess.is_fitted else _EVIDENCE_FIXED
    return bool(
        fit.is_ordinary and effect > 1 and after < _MOST_LEFT * before and as_they_are.cost - fit.cost > evidence
    )


def _explain(part: _Part, table: Sequence[Callable[[_Part], Iterator[_Guess]]]) -> tuple[_Guess, Fit]:
    """The first guess in the table that no other clearly betters."""
    plain = part.survey.fit(part.residuals_mm, part.doubt_mm)
    fits = []
    if np.abs(part.residuals_mm).max() > SMALLEST_MM / 2:
        for guess in (guess for entry in table for guess in entry(part)):
            fit = part.survey.fit(part.residuals_mm - guess.effect_mm, np.hypot(part.doubt_mm, guess.doubt_mm))
            fits += [(guess, fit)] if _explains(part, guess, fit, plain) else []
    if not fits:
        rms = np.sqrt(part.mean((part.residuals_mm**2).sum(axis=1)))
        unexplained = Finding(CauseCode.UNEXPLAINED, rms, is_vertical=table is _VERTICAL)
        nothing = _Guess([] if plain.is_ordinary else [unexplained], np.zeros_like(part.residuals_mm))
        return nothing, plain._replace(is_blunder=plain.is_blunder & plain.is_ordinary)
    best = min((fit for _, fit in fits), key=lambda fit: fit.cost)
    margin = _EVIDENCE_BETTER + part.survey.weights.sum() * np.log1p((_SHARED_MM / best.noise_mm) ** 2)
    (guess, fit), *rivals = (each for each in fits if each[1].cost <= best.cost + margin)
    return _with_other_side(guess, [rival for rival, _ in rivals]), fit


def _with_other_side(guess: _Guess, rivals: list[_Guess]) -> _Guess:
    """Residuals are differences, so they cannot tell which side's heights are misread."""
    first, *rest = guess.findings
    codes = [each.code for each in guess.findings]
    alike = (rival.findings[0] for rival in rivals if [each.code for each in rival.findings] == codes)
    # EGM96 may lie within the noise of a Norwegian system, and has another remedy.
    sides: dict[tuple[bool, bool], Misreading] = {}
    for each in (each for finding in (first, *alike) for each in finding.misreadings):
        sides.setdefault((each.is_control, each.kind is HeightKind.EGM96), each)
    return replace(guess, findings=[first._replace(misreadings=tuple(sides.values())), *rest])


def _doubts_mm(matches: Matches) -> tuple[np.ndarray, np.ndarray]:
    """Off the mainland there is no strategy to hold another against, and Svalbard rises. Horizontal, and up."""
    offshore = _OFFSHORE_MM * ~coverage.on_mainland(matches.lon_deg, matches.lat_deg)
    uplift = _SVALBARD_UPLIFT_MM_PER_YEAR * np.nan_to_num(np.abs(matches.epochs - REFERENCE_EPOCH))
    return offshore, offshore + uplift * (matches.lat_deg > coverage.SVALBARD_SOUTH)


def _diagnose(matches: Matches) -> Diagnosis:
    left, shifts, weights = matches.residuals_mm.copy(), matches.shifts_mm.copy(), matches.weights
    doubt, doubt_up = _doubts_mm(matches)
    part = _Part(matches, np.arange(len(left)), left[:, :2], shifts, doubt, Survey(weights, ORDINARY_HORIZONTAL_MM))
    guess, fit = _explain(part, _HORIZONTAL)
    findings, cost, is_blunder = list(guess.findings), fit.cost, fit.is_blunder.copy()
    left[:, :2] -= guess.effect_mm
    left[:, 2] -= guess.up_mm
    shifts[:, 2] -= guess.up_mm
    rows = np.flatnonzero(np.isfinite(left[:, 2]) & ~is_blunder & (np.hypot(*left[:, :2].T) < _SAME_PLACE_MM))
    if len(rows):
        # Where nothing fits in plan, a few heights that agree among wild ones do so by chance.
        survey = Survey(weights[rows], ORDINARY_UP_MM, fit.noise_mm if fit.is_ordinary else np.nan, fit.is_ordinary)
        guess, fit = _explain(_Part(matches, rows, left[rows, 2:], shifts[rows], doubt_up[rows], survey), _VERTICAL)
        findings, cost, is_blunder[rows] = findings + guess.findings, cost + fit.cost, fit.is_blunder
        left[rows, 2:] -= guess.effect_mm
    if is_blunder.any():
        worst = np.argsort(-np.nansum(left**2, axis=1), kind="stable")
        findings.append(Finding(CauseCode.BLUNDER, rows=tuple(worst[is_blunder[worst]].tolist())))
        left[is_blunder] = np.nan
    return Diagnosis(findings, left, cost)


def diagnose(matches: Matches) -> Diagnosis:
    """The causes, the horizontal and the vertical apart.

    The control may agree with the strategy that ran or with the best one, so a strategy's own error blames no data.
    """
    tried, gaps = [_diagnose(matches)], matches.gaps_mm
    if gaps.any():
        by_best = _diagnose(
            replace(matches, residuals_mm=matches.residuals_mm - gaps, shifts_mm=matches.shifts_mm - gaps)
        )
        tried.append(by_best._replace(left_mm=by_best.left_mm + gaps))

    def rank(diagnosis: Diagnosis) -> tuple[int, int, float]:
        codes = [finding.code for finding in diagnosis.findings]
        unexplained = codes.count(CauseCode.UNEXPLAINED)
        return unexplained, len(codes), 0 if unexplained else diagnosis.cost

    return min(tried, key=rank)
