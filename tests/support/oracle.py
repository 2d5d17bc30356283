"""Expected values from outside the project: PROJ, and published figures."""

import numpy as np
from pyproj import Transformer

from euref89.plugin.engine.coverage import on_mainland

# ITRF2014 at 2025.0, and where PROJ's NKG:ITRF2014_TO_NO takes it.
OSLO = (10.75, 59.91, 100.0)
OSLO_EUREF89 = (10.749990362, 59.909994464, 99.8313)
OSLO_UTM32 = (597867.858, 6642680.879)
OSLO_NTM10 = (113987.314, 1212788.896)
OSLO_NN2000, OSLO_NN1954 = 60.7272, 60.5767
OSLO_IN_UTM = Transformer.from_pipeline("+proj=utm +zone=32 +ellps=GRS80").transform(*OSLO[:2])  # untransformed
TRO1_EUREF89 = (2102928.811, 721619.349, 5958196.129)  # Kartverket

_CARTESIAN = Transformer.from_pipeline("+proj=cart +ellps=GRS80")


def geocentric(lon_lat_height):
    return np.column_stack(_CARTESIAN.transform(*_columns(lon_lat_height)))


def geographic(xyz):
    return np.column_stack(_CARTESIAN.transform(*_columns(xyz), direction="INVERSE"))


def _columns(points):
    return np.atleast_2d(points).astype(float).T.tolist()


def proj(operation, xyz, epoch, direction="FORWARD"):
    """Run a pipeline or a registry's operation on geocentric points."""
    columns = _columns(xyz)
    epochs = np.broadcast_to(epoch, len(columns[0])).tolist()
    transformer = Transformer.from_pipeline(operation)
    return np.column_stack(transformer.transform(*columns, epochs, direction=direction, errcheck=True)[:3])


def local_mm(xyz, origin):
    """North, east, up of points from one origin."""
    x, y, z = origin
    east, north, up = proj(f"+proj=topocentric +ellps=GRS80 +X_0={x} +Y_0={y} +Z_0={z}", xyz, 0).T
    return np.column_stack([north, east, up]) * 1000


def mainland_places(count, seed):
    """Seeded longitudes, latitudes and heights over the whole coverage, in an order that is kind to PROJ's cache."""
    random = np.random.default_rng(seed)
    places = random.uniform((3, 57, 0), (33, 72, 2000), (8 * count + 200, 3))
    places = places[on_mainland(places[:, 0], places[:, 1])][:count]
    assert len(places) == count
    return places[np.argsort(places[:, 1])]


def worst_mm(first, second):
    """The largest distance between rows; NaN if any row is."""
    return np.linalg.norm(np.subtract(first, second), axis=-1).max() * 1000
