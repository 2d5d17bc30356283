"""The built-in strategies. The accuracies in their advice are those of docs/strategies.md."""

from __future__ import annotations

from ..messages.translation import mark
from .block import FieldSource
from .compact import CompactField
from .fields import UpliftOnly
from .fitted import fitted
from .frames import frame_change
from .helmert import Helmert, Vector, plate_rotation, vector
from .steps import FieldTranslation, IntraplateMotion, Step
from .strategy import REFERENCE_EPOCH, Strategy

VELOCITY_2017_GRID = "eur_nkg_nkgrf17vel.tif"
TRANSLATION_GRID = "no_kv_NKGETRF14_EPSG7922_2000.tif"
VELOCITY_2003_GRID = "eur_nkg_nkgrf03vel_realigned.tif"

VELOCITY_2017_FIT = CompactField("velocity_2017")
TRANSLATION_FIT = CompactField("translation")
VELOCITY_2003_FIT = CompactField("velocity_2003")

_NKG_EPOCH = 2000.0
# The paper's eq. 2. Plain NUVEL rates here, as its prose suggests, would miss real stations by 5 cm.
_ITRF93_TO_EUREF89 = Helmert((19, 53, -21), (1.92, 4.68, -4.02), citation="EPSG:7936 at 1995.0")


def _by_way_of_itrf93(frame: str) -> tuple[Step, ...]:
    """The rest of the paper's eq. 1, and its eq. 2: both at the reference epoch."""
    return (*(step.at(REFERENCE_EPOCH) for step in frame_change(frame, "ITRF93")), _ITRF93_TO_EUREF89)


def _nkg2020(name: str, status: str, advice: str, citation: str, *fields: FieldSource) -> Strategy:
    velocity, translation = fields
    return Strategy(
        name,
        status,
        advice,
        citation,
        frame="ITRF2014",
        plate=(Helmert(rotation_mas_per_year=(0.085, 0.531, -0.770), epoch=1989.0, citation="EPSG:8366"),),
        intraplate=(IntraplateMotion(velocity, _NKG_EPOCH),),
        tie=(FieldTranslation(translation), IntraplateMotion(velocity, REFERENCE_EPOCH, _NKG_EPOCH)),
        mainland_only=True,
    )


def _rigid_plate(name: str, advice: str, citation: str, frame: str, rotation_mas_per_year: Vector) -> Strategy:
    return Strategy(
        name,
        mark("historical"),
        advice,
        f"Nørbech & Plag (2002); {citation}",
        frame=frame,
        plate=(plate_rotation(rotation_mas_per_year, REFERENCE_EPOCH),),
        intraplate=(),
        tie=_by_way_of_itrf93(frame),
        mainland_only=False,
    )


def ketal2002(rotation_mas_per_year: Vector) -> Strategy:
    """KETAL2002 with a given rotation vector; NKG's 2003 field stands in for the rebound model."""
    return Strategy(
        "KETAL2002",
        mark("reconstructed"),
        mark(
            "The paper's plate rotation with land uplift, reconstructed from its tables. For study: "
            "about 1 cm off at 2020."
        ),
        mark("Nørbech & Plag (2002), after Kierulf et al. (2002); parameters recovered from the paper's tables"),
        frame="ITRF2000",
        plate=(plate_rotation(rotation_mas_per_year, REFERENCE_EPOCH),),
        intraplate=(IntraplateMotion(VELOCITY_2003_FIT, REFERENCE_EPOCH),),
        tie=_by_way_of_itrf93("ITRF2000"),
        mainland_only=True,
    )


def nma2001(rotation_mas_per_year: Vector, tie: Helmert) -> Strategy:
    """NMA2001 with given parameters; NKG's 2003 field stands in for Danielsen's uplift model."""
    return Strategy(
        "NMA2001",
        mark("reconstructed"),
        mark(
            "The first official transformation, reconstructed from the paper's tables. For study: 2-3 cm off at 2020."
        ),
        mark("Nørbech & Plag (2002); parameters recovered from the paper's tables"),
        frame="ITRF97",
        plate=(plate_rotation(rotation_mas_per_year, 1998.60),),
        intraplate=(IntraplateMotion(UpliftOnly(VELOCITY_2003_FIT), REFERENCE_EPOCH),),
        tie=(tie,),
        mainland_only=True,
    )


NKG2020 = _nkg2020(
    "NKG2020",
    mark("official"),
    mark("Today's official transformation, for the mainland. About 5 mm at real stations. Needs two grids."),
    mark("Nordic Geodetic Commission and Kartverket; EPSG:10817, 10870"),
    VELOCITY_2017_GRID,
    TRANSLATION_GRID,
)
COMPACT = _nkg2020(
    "COMPACT",
    mark("approximate"),
    mark("A built-in approximation of NKG2020, typically within 1 mm of it. Needs no grid; not official."),
    mark("This project's fit to grids of the Nordic Geodetic Commission and Kartverket (CC BY 4.0)"),
    VELOCITY_2017_FIT,
    TRANSLATION_FIT,
)
NKG2008 = Strategy(
    "NKG2008",
    mark("formerly official"),
    mark("The former official transformation, to match older work. About 7 mm at real stations. Needs one grid."),
    mark("Nordic Geodetic Commission; NKG:ITRF2000_TO_NO in PROJ"),
    frame="ITRF2000",
    plate=(
        Helmert(
            (54, 51, -48),
            (0.891, 5.390, -8.712),
            rotation_mas_per_year=(0.081, 0.490, -0.792),
            epoch=2000.0,
            citation="EPSG:7941",
        ),
    ),
    intraplate=(IntraplateMotion(VELOCITY_2003_GRID, _NKG_EPOCH),),
    tie=(
        Helmert((-131.16, -28.17, 20.36), (-0.38674, 4.08947, 1.03588), 6.569, citation="NKG (2008)"),
        IntraplateMotion(VELOCITY_2003_GRID, REFERENCE_EPOCH, _NKG_EPOCH),
    ),
    mainland_only=True,
)
# In ITRF97: the paper's eq. 5 read literally, in ITRF2000, misses its Table 1 by up to 4 mm.
AB1998 = _rigid_plate(
    "AB1998",
    mark("The paper's oldest method: a rigid plate, no land uplift. For study: 6-7 cm off at 2020."),
    "NNR-NUVEL-1A, DeMets et al. (1994)",
    "ITRF97",
    (-0.2023, -0.4940, 0.6504),
)
AB2002 = _rigid_plate(
    "AB2002",
    mark(
        "A rigid plate, no land uplift. The choice for Svalbard and offshore, where it is unofficial. "
        "On the mainland at 2020: 3 cm off horizontally, 8 cm in height."
    ),
    "Altamimi & Boucher (2002)",
    "ITRF2000",
    (-0.081, -0.490, 0.792),
)

_recovered = fitted("reconstructed")
KETAL2002 = ketal2002(vector(_recovered["KETAL2002"]["rotation_mas_per_year"]))
NMA2001 = nma2001(
    vector(_recovered["NMA2001"]["rotation_mas_per_year"]),
    Helmert(
        vector(_recovered["NMA2001"]["translation_mm"]),
        vector(_recovered["NMA2001"]["rotation_mas"]),
        _recovered["NMA2001"]["scale_ppb"],
    ),
)

STRATEGIES = {each.name: each for each in (NKG2020, COMPACT, NKG2008, KETAL2002, NMA2001, AB2002, AB1998)}
_AUTO_ADVICE = mark(
    "The usual choice: the official NKG2020 where its grids are installed, else COMPACT, an approximation "
    "typically within 1 mm of it."
)
CUSTOM_ADVICE = mark("A strategy file: fitted to your own control points, or typed from published parameters.")
ADVICE = {
    "AUTO": _AUTO_ADVICE,
    **{name: each.advice for name, each in STRATEGIES.items()},
    "CUSTOM": CUSTOM_ADVICE,
}
STRATEGY_NAMES = tuple(ADVICE)


def strategy_label(name: str) -> str:
    """A name with its status, where it has one of its own."""
    return STRATEGIES[name].label if name in STRATEGIES else name
