"""The ITRF realisations, their aliases, and the way from each to any other.

The parameters are the IERS's, as the EPSG registry gives them under the cited codes.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.text_enum import OpenEnum
from ..messages.translation import tr
from .helmert import ZERO, Helmert, Vector


@dataclass(frozen=True)
class Frame:
    """One realisation, with the EPSG codes of its 3D geographic and its geocentric CRS."""

    name: str
    geographic_epsg: int
    geocentric_epsg: int
    to_itrf2014: Helmert | None
    aliases: tuple[str, ...] = ()


def _early(code: int, translation_mm: Vector, scale_ppb: float, rx_mas: float = 0.0) -> Helmert:
    """ITRF88 to ITRF97 share their rates, ITRF93 aside."""
    rates = (-0.1, 0.5, 3.3), (0, 0, -0.02), -0.12
    return Helmert(translation_mm, (rx_mas, 0, -0.26), scale_ppb, *rates, 2010.0, citation=f"EPSG:{code}")


def _recent(code: int, mm: Vector, ppb: float, mm_per_year: Vector, ppb_per_year: float, epoch: float) -> Helmert:
    """From ITRF2000 on, the frames share their orientation."""
    return Helmert(mm, ZERO, ppb, mm_per_year, ZERO, ppb_per_year, epoch, citation=f"EPSG:{code}")


# fmt: off
_ITRF93 = Helmert((50.4, -3.3, 60.2), (2.81, 3.38, -0.4), -4.29,
                  (2.8, 0.1, 2.5), (0.11, 0.19, -0.07), -0.12, 2010.0, citation="EPSG:8074")
FRAMES = {frame.name: frame for frame in (
    Frame("ITRF2020", 9989, 9988, _recent(9991, (1.4, 0.9, -1.4), 0.42, (0, 0.1, -0.2), 0, 2015.0).negated(),
          ("IGS20", "IGb20", "IGc20", "ITRF2020-u2023", "ITRF2020-u2024", "WGS 84 (G2296)")),
    Frame("ITRF2014", 7912, 7789, None, ("IGS14", "IGb14", "WGS 84 (G2139)")),
    Frame("ITRF2008", 7911, 5332, _recent(7790, (-1.6, -1.9, -2.4), 0.02, (0, 0, 0.1), -0.03, 2010.0),
          ("IGS08", "IGb08", "WGS 84 (G1674)", "WGS 84 (G1762)")),
    Frame("ITRF2005", 7910, 4896, _recent(8079, (-2.6, -1.0, 2.3), -0.92, (-0.3, 0, 0.1), -0.03, 2010.0),
          ("IGS05",)),
    Frame("ITRF2000", 7909, 4919, _recent(8078, (-0.7, -1.2, 26.1), -2.12, (-0.1, -0.1, 1.9), -0.11, 2010.0),
          ("IGS00", "IGb00", "WGS 84 (G1150)")),
    Frame("ITRF97", 7908, 4918, _early(8077, (-7.4, 0.5, 62.8), -3.8), ("IGS97",)),
    Frame("ITRF96", 7907, 4917, _early(8076, (-7.4, 0.5, 62.8), -3.8)),
    Frame("ITRF94", 7906, 4916, _early(8075, (-7.4, 0.5, 62.8), -3.8), ("WGS 84 (G873)",)),
    Frame("ITRF93", 7905, 4915, _ITRF93),
    Frame("ITRF92", 7904, 4914, _early(8073, (-15.4, -1.5, 70.8), -3.09), ("WGS 84 (G730)",)),
    Frame("ITRF91", 7903, 4913, _early(8072, (-27.4, -15.5, 76.8), -4.49)),
    Frame("ITRF90", 7902, 4912, _early(8071, (-25.4, -11.5, 92.8), -4.79)),
    Frame("ITRF89", 7901, 4911, _early(8070, (-30.4, -35.5, 130.8), -8.19)),
    Frame("ITRF88", 7900, 4910, _early(8069, (-25.4, 0.5, 154.8), -11.29, rx_mas=-0.1)),
)}
# fmt: on
FRAME_NAMES = (*FRAMES, *(alias for frame in FRAMES.values() for alias in frame.aliases))


class Datum(OpenEnum):
    """What coordinates are in. ED50, NGO1948 and other countries' frames are foreign."""

    UNKNOWN = ""  # nothing tells, as with a CRS that has only an ellipsoid
    EUREF89 = "EUREF89"
    WGS84 = "WGS 84"  # plain, which names no realisation
    ITRF2020 = "ITRF2020"
    ITRF2014 = "ITRF2014"
    ITRF2008 = "ITRF2008"
    ITRF2005 = "ITRF2005"
    ITRF2000 = "ITRF2000"
    ITRF97 = "ITRF97"
    ITRF96 = "ITRF96"
    ITRF94 = "ITRF94"
    ITRF93 = "ITRF93"
    ITRF92 = "ITRF92"
    ITRF91 = "ITRF91"
    ITRF90 = "ITRF90"
    ITRF89 = "ITRF89"
    ITRF88 = "ITRF88"

    @property
    def frame(self) -> Frame | None:
        """Its parameters, if it is an ITRF."""
        return FRAMES.get(self)


def _key(name: str) -> str:
    """One spelling: case and punctuation go, as does what changes no coordinate.

    That is "WGS 84" before a realisation, an ITRF's century, ITRF2020's yearly update, and Bernese's `_0`.
    """
    key = re.sub(r"[^A-Z0-9]", "", re.sub(r"(?<=\d)_\d$", "", name.strip().upper()))
    return re.sub(r"^WGS84(?=G)|(?<=^ITRF)(19|20)(?=\d\d)|(?<=20)U20\d\d$", "", key)


_BY_KEY = {_key(name): frame for frame in FRAMES.values() for name in (frame.name, *frame.aliases)}


def find_frame(name: str) -> Frame | None:
    """The frame that a name or an alias stands for, if any.

    >>> find_frame("igb14").name, find_frame("WGS84(G1150)").name, find_frame("WGS 84")
    ('ITRF2014', 'ITRF2000', None)
    """
    return _BY_KEY.get(_key(name))


def get_frame(name: str) -> Frame:
    """As `find_frame`, but an unknown name is an error."""
    frame = find_frame(str(name))
    if frame is None:
        raise refused(
            Code.BAD_ARGUMENT,
            tr("The frame “{name}” is unknown. Use one of: {known}.", name=name, known=", ".join(FRAME_NAMES)),
        )
    return frame


def frame_change(source: str, target: str) -> tuple[Helmert, ...]:
    """The steps between two frames, by way of ITRF2014; the IERS's sets add up along any route."""
    start, end = get_frame(source), get_frame(target)
    if start is end:
        return ()
    steps = start.to_itrf2014, end.to_itrf2014 and end.to_itrf2014.negated()
    return tuple(step for step in steps if step)
