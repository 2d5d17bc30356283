"""What a raster's label and our record are taken to say, and what a result says."""

import json

import numpy as np
import pytest
from osgeo import gdal

from support import clouds
from support.clouds import USUAL, by_proj
from support.rasters import assert_heights, hills, read, write

pytestmark = pytest.mark.usefixtures("grids")
TO_NN2000 = f"{USUAL} --target-crs 5972"
PHOTO = np.full((3, 9, 9), 100, np.uint8)


def record(path):
    return json.loads(read(path).metadata["EUREF89_RECORD"])


def test_plain_wgs_84_is_warned_of_and_needs_an_epoch(raster_command, tmp_path):
    write(tmp_path / "in.tif", metadata={"TIFFTAG_DATETIME": "2025:01:01 12:00:00"})
    assert "creation date is not the epoch" in raster_command("in.tif", "").said
    result = raster_command("in.tif", "--epoch 2025")
    assert "CPOS" in result.said and "taken as ellipsoidal" in result.said
    assert read(result.path).crs.GetAuthorityCode(None) == "25832" and record(result.path)["heights"] == "ELLIPSOIDAL"


def test_a_coordinate_epoch_is_used(raster_command, tmp_path):
    given = read(write(tmp_path / "in.tif", epoch=2019.5))
    made = read(raster_command("in.tif", "--frame ITRF2014 --target-crs 5972").path)
    assert np.abs(made.xyz.reshape(-1, 3) - by_proj(given.xyz.reshape(-1, 3), 2019.5)).max() < 1e-4
    assert not made.crs.GetCoordinateEpoch()


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_egm96_heights_go_through_the_ellipsoid(raster_command, tmp_path, version):
    given = read(write(tmp_path / "in.tif", crs="EPSG:32632+5773", options=[f"GEOTIFF_VERSION={version}"]))
    xyz = given.xyz.reshape(-1, 3)
    places = clouds.projected(xyz, clouds.UTM32, "INVERSE")
    xyz[:, 2] += places[:, 2] - clouds.above_geoid(places, "us_nga_egm96_15.tif")[:, 2]
    assert_heights(read(raster_command("in.tif", TO_NN2000).path).pixels.ravel(), by_proj(xyz)[:, 2])


@pytest.mark.parametrize(
    ("raster", "options", "message"),
    [
        ({"crs": ""}, TO_NN2000, "has no CRS"),
        ({"crs": ""}, "", "has no CRS"),
        ({"crs": "EPSG:25832"}, "--epoch 2025", "looks transformed already"),
        ({"crs": "EPSG:23032"}, TO_NN2000, "neither an ITRF nor WGS 84"),
        ({"crs": "EPSG:32632+5941"}, TO_NN2000, "heights in NN2000"),
        ({"crs": "EPSG:32632+3855"}, TO_NN2000, "EGM2008"),
        ({}, f"{USUAL} --target-crs 5973", "gdalwarp -s_srs EPSG:25832 -t_srs EPSG:25833"),
        ({"pixels": PHOTO}, f"{USUAL} --target-crs 4258", "stays in its own projection"),
        ({}, f"{USUAL} --target-crs 32632", "must be in EUREF89"),
        ({}, f"{USUAL} --source-crs 4978", "cannot be geocentric"),
        ({"crs": "EPSG:32634", "corner": (334_000, 6_580_000)}, USUAL, "No part of the raster"),  # Stockholm
        ({"crs": "EPSG:4326", "pixels": PHOTO}, USUAL, "These are not degrees"),
    ],
)
def test_what_is_refused(raster_command, tmp_path, raster, options, message):
    result = raster_command(write(tmp_path / "in.tif", **raster), options)
    assert result.status == 2 and message in result.said


def test_without_the_geoid_nothing_is_labelled_nn2000(raster_command, tmp_path, grid_folder, monkeypatch):
    monkeypatch.setenv("EUREF89_GRIDS", str(grid_folder))
    assert "HREF2018B" in raster_command(write(tmp_path / "in.tif"), TO_NN2000).said
    assert raster_command(write(tmp_path / "in.tif", PHOTO), TO_NN2000).status == 0


@pytest.mark.parametrize("target", ["25832", "5972", "11403"])
def test_a_second_transformation_is_refused_and_heights_can_be_converted(raster_command, tmp_path, target):
    given = read(write(tmp_path / "in.tif", hills(dtype="float64")))
    first = raster_command("in.tif", f"{USUAL} --target-crs {target}").path
    for options in ("--epoch 2025", USUAL, f"{USUAL} --source-crs 32632", f"{USUAL} --content PICTURE"):
        again = raster_command(first, options, "again.tif")
        assert again.status == 2 and "already" in again.said
    converted = raster_command(first, "--height-system NN2000", "heights.tif", "heights")
    assert "rest on an assumption" in converted.said
    assert_heights(read(converted.path).pixels.ravel(), by_proj(given.xyz.reshape(-1, 3))[:, 2])
    stored = record(converted.path)
    assert (stored["version"], stored["frame"], stored["heights"], len(stored["runs"])) == (2, "EUREF89", "NN2000", 2)
    twice = raster_command(
        converted.path, "--source-heights ELLIPSOIDAL --height-system NN2000", "twice.tif", "heights"
    )
    assert "by which its heights are NN2000" in twice.said


def test_kept_heights_and_pictures_are_not_later_converted(raster_command, tmp_path):
    source = write(tmp_path / "in.tif", hills(dtype="int16"))
    kept = raster_command(source, f"{USUAL} --source-heights KEEP --content HEIGHTS").path
    assert read(kept).bands.tobytes() == read(source).bands.tobytes()
    said = raster_command(kept, "--height-system NN2000 --content HEIGHTS", "h.tif", "heights").said
    assert "above sea level (from the record of an earlier run), which is no system" in said
    picture = raster_command(write(tmp_path / "in.tif"), f"{USUAL} --content PICTURE").path
    said = raster_command(picture, "--source-heights ELLIPSOIDAL --height-system NN2000", "h.tif", "heights").said
    assert "no heights to convert" in said


def test_a_record_is_not_believed_after_a_warp_that_drops_the_vertical_crs(raster_command, tmp_path):
    first = raster_command(write(tmp_path / "in.tif"), TO_NN2000).path
    gdal.Translate(str(tmp_path / "plain.tif"), str(first), outputSRS="EPSG:25832")
    said = raster_command("plain.tif", "--height-system NN1954", "h.tif", "heights").said
    assert "record of that run is ignored" in said and "Nothing states what the input's heights are" in said


@pytest.mark.parametrize(("text", "message"), [('{"version": 3}', "newer version"), ("{", "record of an earlier run")])
def test_a_record_that_cannot_be_read_is_a_refusal(raster_command, tmp_path, text, message):
    result = raster_command(write(tmp_path / "in.tif", metadata={"EUREF89_RECORD": text}))
    assert result.status == 2 and message in result.said


@pytest.mark.parametrize("pixels", [hills(), PHOTO], ids=["heights", "picture"])
def test_a_survey_on_cpos_gets_its_label_and_does_not_move(raster_command, tmp_path, pixels):
    given, options = read(write(tmp_path / "in.tif", pixels)), "--source-heights ELLIPSOIDAL --height-system NN2000"
    assert "not in EUREF89" in raster_command("in.tif", options, name="heights").said
    made = read(raster_command("in.tif", f"{options} --frame EUREF89", name="heights").path)
    assert made.geotransform == given.geotransform and made.crs.GetAuthorityCode("PROJCS") == "25832"
    assert bool(made.crs.IsCompound()) == (pixels is not PHOTO) != np.array_equal(made.bands, given.bands)


@pytest.mark.parametrize(
    ("crs", "corner", "projection"),
    [
        ("EPSG:5110", (113_900, 1_212_700), "+proj=tmerc +lat_0=58 +lon_0=10.5 +x_0=100000 +y_0=1000000 +ellps=GRS80"),
        ("", (5_000, 6_643_000), "+proj=tmerc +lon_0=10.7 +ellps=GRS80"),
    ],
)
def test_any_projection_stays(raster_command, tmp_path, crs, corner, projection):
    given = read(write(tmp_path / "in.tif", crs=crs or projection, corner=corner))
    made = read(raster_command("in.tif", f"{USUAL} --height-system NN2000").path)
    expected = by_proj(given.xyz.reshape(-1, 3), source=projection, target=projection)
    assert np.abs(made.xyz.reshape(-1, 3) - expected).max() < 1e-4
    assert made.crs.GetProjParm("central_meridian") == pytest.approx(given.crs.GetProjParm("central_meridian"))
