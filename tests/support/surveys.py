"""Synthetic surveys all over Norway, whose right coordinates come from PROJ, and mistakes to plant in them."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from pyproj import Transformer

from euref89.plugin.engine.coverage import on_mainland
from euref89.plugin.engine.points import Points
from euref89.plugin.messages.log import Log
from euref89.plugin.metadata.model import Axes, Metadata
from euref89.plugin.operation.protocols import CONTROL_OPTIONS, Reader, Writer
from euref89.plugin.pipeline import FrontEnd, prepare
from euref89.plugin.resolve.request import Conversion, Request

from .oracle import geocentric, geographic, mainland_places, proj

SITES, POINTS = 30, 30
EPOCHS = (2008.3, 2016.0, 2021.5, 2025.0)
_GRIDS = {
    "NN2000": "no_kv_HREF2018B_NN2000_EUREF89.tif",
    "NN2000:2025": "no_kv_HREF2025A_NN2000_EUREF89.tif",
    "NN1954": "no_kv_href2008a.tif",
    "EGM96": "us_nga_egm96_15.tif",
}
_METRES_PER_DEGREE = 111_400


def surface_m(system, places):
    """A height system's surface above the ellipsoid, by PROJ."""
    pipeline = Transformer.from_pipeline(f"+proj=vgridshift +grids={_GRIDS[system]} +multiplier=1")
    return np.array(pipeline.transform(*places[:, :2].T.tolist(), [0.0] * len(places))[2])


def moved(places, north_east_up_mm):
    """Longitudes, latitudes and heights, a little way off."""
    north, east, up = np.transpose(north_east_up_mm) / 1000
    east = east / np.cos(np.radians(places[:, 1]))
    return places + np.column_stack([east / _METRES_PER_DEGREE, north / _METRES_PER_DEGREE, up])


@cache
def country():
    """Sites of some kilometres: EUREF89 places, the same in ITRF2014 by epoch, and the height systems' surfaces."""
    random, sites = np.random.default_rng(19), []
    for centre in random.permutation(mainland_places(4 * SITES, 19)):
        site = moved(np.tile(centre, (POINTS, 1)), random.uniform(-1, 1, (POINTS, 3)) * [2e6, 2e6, 1e4])
        on_land = on_mainland(*site[:, :2].T).all()
        if len(sites) < SITES and on_land and all((abs(surface_m(name, site)) < 99).all() for name in _GRIDS):
            sites.append(site)
    places = np.vstack(sites)
    assert len(places) == SITES * POINTS
    itrf = {epoch: geographic(proj("NKG:ITRF2014_TO_NO", geocentric(places), epoch, "INVERSE")) for epoch in EPOCHS}
    return places, itrf, {name: surface_m(name, places) for name in _GRIDS}


class _Places(Reader):
    options = CONTROL_OPTIONS

    def __init__(self, places, names):
        super().__init__()
        self.metadata, self._places, self._names = Metadata(Axes.GEOGRAPHIC, name="points"), places, names

    def all_points(self, source):
        return Points(self._places.copy(), np.full(len(self._places), source.epoch), self._names)


@dataclass(frozen=True)
class Survey:
    """The same points on both sides, as longitude, latitude and Z, with what the user says of them."""

    itrf: np.ndarray
    euref89: np.ndarray
    surfaces: dict
    noise_mm: float
    true_epoch: float
    epoch: float
    height_system: str = "ELLIPSOIDAL"  # of the EUREF89 side
    names: list = field(default_factory=list)

    def changed(self, **values):
        return replace(self, **values)

    def lowered(self, side, system):
        """With one side's heights in a system."""
        return self.changed(**{side: getattr(self, side) - np.outer(self.surfaces[system], [0, 0, 1])})

    def causes(self, inverse=False, **options):
        """What a run says."""
        ends = [(_Places(self.itrf, self.names), "EPSG:9000"), (_Places(self.euref89, self.names), "EPSG:4258")]
        (reader, crs), (control, control_crs) = ends[:: -1 if inverse else 1]
        if inverse:
            request = Request(Conversion.INVERSE, target_frame="ITRF2014", source_height_system=self.height_system)
        else:
            request = Request(source_frame="ITRF2014", control_height_system=self.height_system)
        request = replace(
            request, source_crs=crs, epoch=self.epoch, control="known", control_crs=control_crs, **options
        )
        summary = prepare(reader, Writer(), request, FrontEnd(Log(), open_control=lambda _: control))
        points = reader.all_points(summary.operation.source)
        summary.add(points, summary.operation.apply(points))
        summary.close()
        assert summary.matched_count == len(self.names)
        return summary.log.causes


def draw(random, count=None, noise_mm=None, up_factor=1.0, is_one_site=None):
    """A sound survey of 3-30 points with 5-30 mm of noise: of one site, or of the whole country."""
    places, itrf, surfaces = country()
    count, noise_mm = count or random.integers(3, 31), noise_mm or random.uniform(5, 30)
    rows = random.permutation(POINTS)[:count]
    is_one_site = random.random() < 0.7 if is_one_site is None else is_one_site
    rows += POINTS * (random.integers(SITES) if is_one_site else random.permutation(SITES)[:count])
    epoch = float(random.choice(EPOCHS))
    known = moved(places[rows], random.normal(0, noise_mm, (count, 3)) * [1, 1, up_factor])
    surfaces = {name: values[rows] for name, values in surfaces.items()}
    survey = Survey(itrf[epoch][rows], known, surfaces, noise_mm, epoch, epoch, names=[f"P{row}" for row in rows])
    return survey, places[rows]
