"""The formats that are read, damaged files, and results that appear whole and alone."""

import numpy as np
import pytest
from osgeo import gdal, osr

from euref89.plugin.formats.raster import is_raster
from support.clouds import USUAL
from support.rasters import hills, read, write

PHOTO = np.stack([hills(300, 300) / each for each in (2, 3, 4)]).astype(np.uint8)
FORMATS = {"in.asc": "AAIGrid", "in.img": "HFA", "in.jp2": "JP2OpenJPEG", "in.jpg": "JPEG", "in.png": "PNG"}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(("name", "driver"), [*FORMATS.items(), ("in.vrt", "VRT"), ("in", "COG")])
def test_other_formats_are_read_unless_they_are_cut(raster_command, tmp_path, name, driver):
    path, pixels = tmp_path / name, hills(300, 300) + 0.5 if driver in ("AAIGrid", "HFA") else PHOTO
    gdal.Translate(str(path), str(write(tmp_path / "tile.tif", pixels)), format=driver)
    result = raster_command(path, f"{USUAL} --source-heights KEEP")
    assert result.status == 0, result.said
    # Two decoders of JPEG may differ by a few levels.
    assert np.allclose(read(result.path).bands, read(path).bands, rtol=0, atol=4 if driver.startswith("JP") else 0)
    cut = tmp_path / "tile.tif" if driver == "VRT" else path
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 2 // 3])
    assert "cut off or damaged" in raster_command(path, out="cut.tif").said


@pytest.mark.parametrize("options", [[], ["COMPRESS=DEFLATE", "TILED=YES"]])
def test_a_geotiff_that_is_cut_anywhere_is_refused(raster_command, tmp_path, options):
    """The tags of a file that has been edited lie at its end, as does its mask."""
    source = write(tmp_path / "in.tif", options=options, mask=hills() > 200)
    for is_edited in (False, True):
        if is_edited:
            edited = gdal.Open(str(write(source, options=options)), gdal.GA_Update)
            edited.GetRasterBand(1).SetNoDataValue(-9999.25)
            del edited
        content = source.read_bytes()
        for size in (8, 100, 400, len(content) // 2, *(len(content) - each for each in (700, 300, 150, 30, 2))):
            (tmp_path / "cut.tif").write_bytes(content[:size])
            result = raster_command("cut.tif", f"{USUAL} --source-crs 32632")
            assert result.status == 2 and "cut off or damaged" in result.said, (is_edited, size)


def test_a_raster_must_have_an_origin_and_a_pixel_size(raster_command, tmp_path):
    assert "not georeferenced" in raster_command(write(tmp_path / "in.tif", corner=None)).said
    (tmp_path / "in.tfw").write_text("1\n0\n0\n-1\n597000.5\n6642999.5\n")
    assert raster_command("in.tif").status == 0
    points = [gdal.GCP(597_000 + x, 6_643_000 - y, 0, x, y) for x, y in ((0, 0), (9, 0), (0, 9))]
    write(tmp_path / "gcp.tif", crs="", corner=None, edit=lambda dataset: dataset.SetGCPs(points, ""))
    assert "placed by control points" in raster_command("gcp.tif").said


def test_metadata_stays_and_what_is_stale_goes(raster_command, tmp_path):
    def edit(dataset):
        dataset.SetMetadata({"CAMERA": "P1"}, "SURVEY")
        dataset.GetRasterBand(1).SetDescription("høyde")
        dataset.GetRasterBand(1).SetMetadata({"KIND": "dsm", "STATISTICS_MAXIMUM": "500"})

    items = {"PLACE": 'Ål <&> "1"', "TIFFTAG_COPYRIGHT": "ours"}
    source = write(tmp_path / "in.tif", metadata={**items, "TIFFTAG_MAXSAMPLEVALUE": "500"}, edit=edit)
    gdal.Open(str(source)).BuildOverviews("NEAREST", [2])
    for name in (
        "out.tif",
        "out.tif.ovr",
        "out.tif.aux.xml",
        "out.tif.msk",
        "out.TFW",
        "out.wld",
        "out.prj",
        "out.txt",
    ):
        (tmp_path / name).write_text("old")
    result = raster_command(source)
    assert names(tmp_path) == ["in.tif", "in.tif.ovr", "out.prj", "out.tif", "out.txt"]
    made = read(result.path)
    band = made.info["bands"][0]
    assert made.metadata.items() >= items.items() and "TIFFTAG_MAXSAMPLEVALUE" not in made.metadata
    assert gdal.Open(str(result.path)).GetMetadata("SURVEY") == {"CAMERA": "P1"} and band["metadata"] == {
        "": {"KIND": "dsm"}
    }
    assert band["description"] == "høyde" and "overviews" not in band and "overviews are not copied" in result.said


def test_the_world_file_of_a_namesake_is_left(raster_command, tmp_path):
    write(tmp_path / "out.tiff", corner=None)
    (tmp_path / "out.tfw").write_text("1\n0\n0\n-1\n597000.5\n6642999.5\n")
    assert "out.tfw may belong to another raster" in raster_command("out.tiff").said
    assert names(tmp_path) == ["out.tfw", "out.tif", "out.tiff"]


def test_a_refusal_leaves_an_earlier_result_as_it_was(raster_command, tmp_path):
    pixels = hills(600, 20)
    pixels[-1, -1] = -9999
    for name in ("out.tif", "out.tif.ovr"):
        (tmp_path / name).write_text("old")
    assert raster_command(write(tmp_path / "in.tif", pixels)).status == 2
    assert (tmp_path / "out.tif").read_text() == "old"


@pytest.mark.parametrize(
    ("source", "out", "more", "message"),
    [
        ("in.tif", "in.tif", [], "would overwrite"),
        ("in.vrt", "in.tif", [], "would overwrite"),
        ("in.tif", "out.tif", ["--rejected", "out.tif"], "would overwrite"),
        ("in.tif", "-", [], "ends in .tif"),
        ("in.tif", "out.tif", ["--rejected", "left.las"], "ends in .tif or .csv"),
        ("in.tif", "no/out.tif", [], "Check that the folder exists"),
        ("in.csv", "out.tif", [], "would be a raster"),
    ],
)
def test_names_that_are_refused(raster_command, tmp_path, source, out, more, message):
    gdal.Translate(str(tmp_path / "in.vrt"), str(write(tmp_path / "in.tif")))
    (tmp_path / "in.csv").write_text("name,lat,lon,h\nOslo,59.91,10.75,100\n")
    result = raster_command(source, out=out, more=more)
    assert result.status == 2 and message in result.said


@pytest.mark.parametrize("rows", [40, 1500])
def test_a_full_disk_is_a_refusal(raster_command, tmp_path, mount, rows):
    disk, pixels = mount("size=64k"), np.random.default_rng(1).integers(0, 256, (rows, 2000), np.uint8)
    result = raster_command(write(tmp_path / "in.tif", pixels), out=disk / "out.tif")
    assert result.status == 2 and "free space" in result.said and not names(disk)


def test_a_raster_is_known_by_its_content(tmp_path):
    (tmp_path / "points.tif").write_text("II*,59.91,10.75,100\n")
    assert is_raster(write(tmp_path / "dem", options=["ENDIANNESS=BIG", "BIGTIFF=YES"]))
    assert not any(map(is_raster, (tmp_path / "points.tif", tmp_path, tmp_path / "none.tif")))


def test_with_what_gdal_3_3_has(raster_command, tmp_path, monkeypatch):
    """Simulated: QGIS 3 for macOS has that version."""
    source = write(tmp_path / "in.tif", mask=hills() > 200)
    with monkeypatch.context() as patched:
        for owner, name in (
            (gdal, "GetThreadLocalConfigOption"),
            (gdal, "SetThreadLocalConfigOption"),
            (osr.SpatialReference, "GetCoordinateEpoch"),
            (gdal.Dataset, "Close"),
        ):
            patched.delattr(owner, name, raising=False)
        result = raster_command(source)
    assert np.array_equal(read(result.path).shown, hills() > 200) and names(tmp_path) == ["in.tif", "out.tif"]
