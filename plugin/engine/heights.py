"""The kinds of height. A height system is the EUREF89 ellipsoidal height less a model, and is one entry here."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..messages.text_enum import OpenEnum
from ..messages.translation import mark, tr


@dataclass(frozen=True)
class Tie:
    """An official grid of differences, which is added to a height to give the height in another system."""

    system: str
    model: str
    grid_name: str


@dataclass(frozen=True, eq=False)
class HeightSystem:
    """A height system with its model of the surface that it counts from."""

    name: str  # as a parameter's value
    full_name: str  # as it is shown; untranslated
    model: str  # the value of the `geoid` attribute
    grid_name: str
    vertical_epsg: int
    vertical_name: str  # EPSG's
    spellings: str  # a pattern for its names in headers, comments and CRSs
    accuracy_mm: float  # the model's, from the EPSG registry
    compound_epsg: Mapping[int, int] = field(default_factory=dict)  # by the horizontal CRS's code
    sign: int = 1  # -1 for a depth, which is positive down
    tie: Tie | None = None  # the way to every other system, where that is not through the ellipsoid

    @property
    def label(self) -> str:
        """The name for people."""
        return tr(self.full_name)


def _codes(geographic: int, utm: Mapping[int, int], ntm: Mapping[int, int]) -> dict[int, int]:
    """PROJ cannot be asked: old versions lack the new codes, and new ones build the old codes on other CRSs."""
    by_zone = {25800 + zone: code for zone, code in utm.items()} | {5100 + zone: code for zone, code in ntm.items()}
    return {4258: geographic, **by_zone}


def _run(first_zone: int, last_zone: int, first_code: int) -> dict[int, int]:
    return {zone: first_code + zone - first_zone for zone in range(first_zone, last_zone + 1)}


# fmt: off
NN2000 = HeightSystem(
    "NN2000", "NN2000:2018", "HREF2018B", "no_kv_HREF2018B_NN2000_EUREF89.tif", 5941, "NN2000 height",
    r"NN ?2000\W{0,2}2018|HREF ?2018B?|NN ?2000(?!\W{0,2}20\d\d(?![-.]\d))", 20,
    _codes(5942, _run(31, 36, 5971), _run(5, 30, 5945)),
)
HEIGHT_SYSTEMS = {system.name: system for system in (
    NN2000,
    HeightSystem(
        "NN2000:2025", "NN2000:2025", "HREF2025A", "no_kv_HREF2025A_NN2000_EUREF89.tif", 11394, "NN2000:2025 height",
        r"NN ?2000\W{0,2}2025(?![-.]\d)|HREF ?2025A?", 20,  # no accuracy is at hand: HREF2018B's stands in
        _codes(11399, {31: 11400, **_run(32, 36, 11403)}, _run(5, 7, 11435) | _run(8, 30, 11408)),
    ),
    HeightSystem(
        "NN1954", "NN1954", "HREF2008A", "no_kv_href2008a.tif", 5776, "NN54 height",
        r"NN ?(19)?54|HREF ?2008A?", 30, _codes(6144, _run(31, 36, 6171), _run(5, 30, 6145)),
        tie=Tie("NN2000", "HREF2018B_NN54", "no_kv_HREF2018B_NN54_NN2000.tif"),
    ),
    HeightSystem(
        "SVD2024", "SVD2024", "SVD2024", "no_kv_Svalbard_EUREF89_SVD2024.tif", 10999, "SVD2024 height",
        r"SVD ?2024", 1000,
    ),
    HeightSystem(
        "CHART_DATUM", mark("depth below chart datum"), "CD_v2023b", "no_kv_CD_above_Ell_ETRS89_v2023b.tif", 9672,
        "CD Norway depth", r"CD Norway|CD v2023b", 500, {4258: 9883}, sign=-1,
    ),
)}
# A global model, which only input may be in.
EGM96 = HeightSystem("EGM96", "EGM96", "EGM96", "us_nga_egm96_15.tif", 5773, "EGM96 height", r"EGM\W?(19)?96", 1000)
# fmt: on
MODELLED = {**HEIGHT_SYSTEMS, EGM96.name: EGM96}
FULL_NAMES = {NN2000.full_name: NN2000.name}  # as parameters' values

KEEP = "KEEP"  # as a choice: carry Z unchanged, whatever it is
_NO_GEOID = "ellipsoid"


class HeightKind(OpenEnum):
    """What a Z is. A geoid that there is no model of here is foreign."""

    NONE = ""  # there is no Z, or nothing tells
    ELLIPSOIDAL = "ELLIPSOIDAL"
    ABOVE_SEA = "unstated geoid"  # is, or may well be, above sea level
    DEPTH = "unstated depth"  # below a surface that is not stated
    NN2000 = "NN2000"
    NN2000_2025 = "NN2000:2025"
    NN1954 = "NN1954"
    SVD2024 = "SVD2024"
    CHART_DATUM = "CHART_DATUM"
    EGM96 = "EGM96"

    @property
    def system(self) -> HeightSystem | None:
        """Its model, if there is one here."""
        return MODELLED.get(self)

    @property
    def is_depth(self) -> bool:
        """Whether it is positive down."""
        return self is HeightKind.DEPTH or bool(self.system and self.system.sign < 0)

    @property
    def label(self) -> str:
        """For people."""
        plain = {ELLIPSOIDAL: tr("ellipsoidal"), ABOVE_SEA: tr("above sea level"), HeightKind.DEPTH: tr("depths")}
        return self.system.label if self.system else plain.get(self, self.value)

    @property
    def model(self) -> str:
        """The value of the `geoid` attribute, which tells where a file has lost the vertical part of its CRS.

        A geoid whose name would not be known again is just "unstated".
        """
        if self.system:
            return self.system.model
        if self is ELLIPSOIDAL:
            return _NO_GEOID
        return ABOVE_SEA.value if self.is_foreign and named_kind(self) != self else self.value


ELLIPSOIDAL, ABOVE_SEA = HeightKind.ELLIPSOIDAL, HeightKind.ABOVE_SEA
_KIND_BY_MODEL = {
    **{kind.model: kind for kind in HeightKind},
    **{system.tie.model: HeightKind(system.name) for system in MODELLED.values() if system.tie},
}
_OTHER_GEOIDS = (
    r"EGM\W?(?:2008|08|84|2020)|EVRF ?20\d\d|RH ?(?:2000|70)|DVR ?90|N2000|NAVD ?88|CGVD ?\d+|DHHN ?\d+|LHN ?95|"
    r"NN ?2000\W?20\d\d|chart datum|sjøkartnull"  # of a version, or in a direction, that is not stated
)


def kind_of_model(value: str) -> HeightKind:
    """The kind of height that a value of the `geoid` attribute stands for; NONE if it names none."""
    return _KIND_BY_MODEL.get(value) or named_kind(value)


def named_kind(text: str) -> HeightKind:
    """The height system or the geoid that a text names; NONE if it names none.

    >>> [named_kind(text).value for text in ("Høyde (NN2000)", "HREF2025A_NN2000_EUREF89", "H_EGM2008")]
    ['NN2000', 'NN2000:2025', 'EGM2008']
    """
    text = text.replace("_", " ")
    # NN2000's plain name is part of the names of the other systems' models, so it is tried last.
    for system in reversed(MODELLED.values()):
        if re.search(rf"(?:{system.spellings})(?!\d)", text, re.IGNORECASE):
            return HeightKind(system.name)
    other = re.search(rf"(?<![a-z])(?:{_OTHER_GEOIDS})(?!\d)", text, re.IGNORECASE)
    return HeightKind(other[0].upper() if other else "")
