"""GeoTIFFs with the keys that GDAL 3.12 on PROJ 9.7 writes: bare codes, which an older PROJ lacks."""

import struct

import numpy as np
import pytest

from support.clouds import OSLO_UTM, UTM32, above_geoid, projected
from support.layers import run
from support.rasters import assert_heights, hills, read, write

GEODETIC, PROJECTED, VERTICAL = 2048, 3072, 4096
NN1954_TO_NN2000 = "no_kv_HREF2018B_NN54_NN2000.tif"


def labelled(path, horizontal, vertical, options=()):
    """GDAL writes the older codes of EPSG:25832 or 4258 with NN2000, and the newer ones are put in their places."""
    key, older = (GEODETIC, 4258) if horizontal == 10875 else (PROJECTED, 25832)
    place = {"corner": (10.7, 59.9), "pixel": 1e-4} if key == GEODETIC else {"corner": OSLO_UTM}
    write(path, hills(), f"EPSG:{older}+5941", options=options, **place)
    content, order = path.read_bytes(), ">" if "ENDIANNESS=BIG" in options else "<"
    for name, old, new in ((key, older, horizontal), (VERTICAL, 5941, vertical)):
        found = struct.pack(f"{order}4H", name, 0, 1, old)
        assert content.count(found) == 1
        content = content.replace(found, struct.pack(f"{order}4H", name, 0, 1, new))
    given = read(path).xyz.reshape(-1, 3)
    path.write_bytes(content)
    return projected(given, UTM32 if key == PROJECTED else "", "INVERSE")


@pytest.mark.parametrize(
    ("horizontal", "vertical", "grid", "options"),
    [
        (11022, 5941, "no_kv_HREF2018B_NN2000_EUREF89.tif", ()),
        (11022, 5941, "no_kv_HREF2018B_NN2000_EUREF89.tif", ("BIGTIFF=YES", "ENDIANNESS=BIG")),
        (10875, 5941, "no_kv_HREF2018B_NN2000_EUREF89.tif", ()),
        (11022, 11394, "no_kv_HREF2025A_NN2000_EUREF89.tif", ()),
        (25832, 11394, "no_kv_HREF2025A_NN2000_EUREF89.tif", ()),
    ],
    ids=["5972", "BigTIFF", "5942", "11403", "NN2000:2025 in 25832"],
)
def test_heights_above_a_geoid_become_ellipsoidal(raster_command, tmp_path, grids, horizontal, vertical, grid, options):
    places = labelled(tmp_path / "in.tif", horizontal, vertical, options)
    done = raster_command(tmp_path / "in.tif", "--height-system ELLIPSOIDAL", name="heights")
    assert done.status == 0, done.said
    assert_heights(read(done.path).pixels.ravel(), 2 * places[:, 2] - above_geoid(places, grid)[:, 2])


def test_ellipsoidal_heights_become_nn2000(raster_command, tmp_path, grids):
    places = labelled(tmp_path / "in.tif", 10875, 10874)
    done = raster_command(tmp_path / "in.tif", "--height-system NN2000", name="heights")
    assert done.status == 0 and "assum" not in done.said, done.said
    assert_heights(read(done.path).pixels.ravel(), above_geoid(places)[:, 2])


def test_6172_in_the_algorithm(qgis, tmp_path, grids):
    places = labelled(tmp_path / "in.tif", 11022, 5776)
    result = run("raster", INPUT=str(tmp_path / "in.tif"), HEIGHTS_ONLY=True, HEIGHT_SYSTEM="NN2000")
    expected = 2 * places[:, 2] - above_geoid(places, NN1954_TO_NN2000)[:, 2]
    assert_heights(read(result["OUTPUT"]).pixels.ravel(), expected)
    assert np.ptp(expected - places[:, 2]) < 0.01 < np.mean(expected - places[:, 2])


def test_a_crs_beside_the_file_outranks_its_keys(raster_command, tmp_path, grids):
    labelled(tmp_path / "in.tif", 25832, 11394)
    (tmp_path / "in.tif.aux.xml").write_text("<PAMDataset><SRS>EPSG:25832</SRS></PAMDataset>")
    done = raster_command(tmp_path / "in.tif", "--height-system NN2000", name="heights")
    assert done.status == 2 and "--source-heights" in done.said and "NN2000:2025" not in done.said
