"""What a pixel's number stands for, and what must stay as it is."""

import numpy as np
import pytest
from osgeo import gdal

from support.clouds import USUAL, by_proj
from support.rasters import NAMES, assert_heights, hills, read, write

pytestmark = pytest.mark.usefixtures("grids")
TO_NN2000 = f"{USUAL} --target-crs 5972"
AS_HEIGHTS = f"{TO_NN2000} --content heights"
TILINGS = [[], ["BLOCKYSIZE=7"], ["TILED=YES"], ["TILED=YES", "BLOCKXSIZE=48", "BLOCKYSIZE=400"], ["BIGTIFF=YES"]]


def expected_heights(given, metres=None):
    xyz = given.xyz.copy()
    xyz[..., 2] = given.pixels if metres is None else metres
    return by_proj(xyz[given.shown])[:, 2]


@pytest.mark.parametrize("seed", range(28))
def test_a_picture_keeps_its_pixels(raster_command, tmp_path, seed):
    random, dtype = np.random.default_rng(seed), np.dtype(list(NAMES)[seed % len(NAMES)])
    shape = (random.integers(1, 6), *([(1, 1), (300, 270), (9, 4200), (530, 31)][seed % 4]))
    pixels = random.integers(0, 256, np.prod(shape) * dtype.itemsize, np.uint8).view(dtype).reshape(shape)
    options = [*TILINGS[random.integers(5)], f"INTERLEAVE={random.choice(['BAND', 'PIXEL'])}"]
    options += [f"COMPRESS={random.choice(['NONE', 'LZW', 'DEFLATE'])}", f"ALPHA={random.choice(['YES', 'NO'])}"]
    no_data = [None, 0, 255, np.nan if dtype.kind == "f" else 7][random.integers(4)]
    mask = random.random(shape[1:]) < 0.7 if random.random() < 0.5 else None
    write(tmp_path / "in.tif", pixels, options=options, no_data=no_data, mask=mask, mask_beside=seed % 3 == 0)
    result = raster_command("in.tif", f"{TO_NN2000} --content picture")
    with np.errstate(invalid="ignore"):
        given, made = read("in.tif"), read(result.path)
    assert made.bands.tobytes() == pixels.tobytes() and np.array_equal(made.shown, given.shown)
    for before, after in zip(given.info["bands"], made.info["bands"]):
        for name in ("type", "colorInterpretation", "noDataValue"):
            assert before.get(name) == after.get(name)
        assert after["block"] == [256, 256]
    assert not made.crs.IsCompound() and made.crs.GetAuthorityCode(None) == "25832"
    assert np.allclose(made.xyz[0, 0, :2], by_proj(np.array([[*given.xyz[0, 0, :2], 0]]))[0, :2], rtol=0, atol=1e-3)
    assert [path.name for path in tmp_path.glob("out*")] == ["out.tif"]


def test_a_jpeg_photo_is_not_compressed_with_loss_again(raster_command, tmp_path):
    # Grey, since decoders differ in how they spread out the colour.
    pixels = np.stack([np.random.default_rng(1).integers(0, 256, (300, 300), np.uint8)] * 3)
    write(tmp_path / "in.tif", pixels, options=["COMPRESS=JPEG", "PHOTOMETRIC=YCBCR", "TILED=YES"])
    result = raster_command("in.tif")
    made = read(result.path)
    assert "a picture, whose pixels do not change (it has colour bands)" in result.said
    assert np.array_equal(made.bands, read("in.tif").bands)
    assert made.info["metadata"]["IMAGE_STRUCTURE"]["COMPRESSION"] == "DEFLATE"


def test_a_palette_and_a_picture_s_scale_stay(raster_command, tmp_path):
    def edit(dataset):
        table = gdal.ColorTable()
        table.CreateColorRamp(0, (9, 8, 7), 255, (255, 0, 40))
        dataset.GetRasterBand(1).SetColorTable(table)
        dataset.GetRasterBand(1).SetScale(0.5)

    write(tmp_path / "in.tif", (hills() / 2).astype("uint8"), edit=edit)
    before, after = (read(path).info["bands"][0] for path in ("in.tif", raster_command("in.tif").path))
    assert (before["colorTable"], 0.5) == (after["colorTable"], after["scale"])


@pytest.mark.parametrize(
    ("pixels", "said"),
    [
        (hills(), "Content: heights (it has one floating-point band)"),
        (np.full((9, 9), 100, np.uint8), "a picture, whose pixels do not change (its pixels are bytes)"),
        (hills(dtype="int16"), "Choose HEIGHTS or PICTURE"),
        (np.stack([hills()] * 2), "Choose HEIGHTS or PICTURE"),
    ],
)
def test_what_auto_takes_the_pixels_for(raster_command, tmp_path, pixels, said):
    assert said in raster_command(write(tmp_path / "in.tif", pixels), TO_NN2000).said


def test_colours_are_never_heights(raster_command, tmp_path):
    write(tmp_path / "in.tif", np.ones((3, 9, 9), np.uint8))
    assert "has colour bands, which cannot" in raster_command("in.tif", AS_HEIGHTS).said


@pytest.mark.parametrize("no_data", [None, -9999, 0, np.nan, float(np.finfo("float32").min)])
def test_no_data_nan_and_masks_stay(raster_command, tmp_path, no_data):
    pixels, mask = hills(300, 270), np.ones((300, 270), bool)
    pixels[3:40, 5:200], pixels[50, :9], mask[260:] = np.nan if no_data is None else no_data, np.nan, False
    pixels[260:] = 1e30
    write(tmp_path / "in.tif", pixels, no_data=no_data, mask=mask)
    given, made = read("in.tif"), read(raster_command("in.tif", TO_NN2000).path)
    assert np.array_equal(made.shown, mask) and str(made.no_data) == str(given.no_data)
    given.shown = mask & np.isfinite(pixels) & (pixels != no_data)
    assert np.array_equal(made.pixels[~given.shown], pixels[~given.shown], equal_nan=True)
    assert_heights(made.pixels[given.shown], expected_heights(given))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("off_by", [0, 2e-7])
def test_no_real_height_becomes_the_no_data_value(raster_command, tmp_path, dtype, off_by):
    pixels = hills(dtype=dtype)
    no_data = float(read(raster_command(write(tmp_path / "in.tif", pixels), TO_NN2000).path).pixels[50, 70])
    pixels[0] = no_data = float(pixels.dtype.type(no_data * (1 + off_by)))
    given = read(write(tmp_path / "in.tif", pixels, no_data=no_data))
    result = raster_command("in.tif", TO_NN2000)
    made = read(result.path)
    assert "NaN takes its place" in result.said and np.array_equal(made.shown, given.shown)
    assert_heights(made.pixels[given.shown], expected_heights(given))


@pytest.mark.parametrize(
    ("dtype", "scale", "offset", "unit", "unit_m", "made_type"),
    [
        ("int16", 1, 0, "", 1, "float32"),
        ("uint8", 2, 100, "m", 1, "float32"),
        ("uint16", 0.01, -20, "metre", 1, "float32"),
        ("int32", 1, 0, "mm", 0.001, "float64"),
        ("float32", 1, 0, "ft", 0.3048, "float32"),
        ("float64", -1, 5, "US survey foot", 1200 / 3937, "float64"),
    ],
)
def test_scale_offset_and_unit(raster_command, tmp_path, dtype, scale, offset, unit, unit_m, made_type):
    def edit(dataset):
        band = dataset.GetRasterBand(1)
        band.SetScale(scale), band.SetOffset(offset), band.SetUnitType(unit)

    pixels = ((hills() / unit_m - offset) / scale).astype(dtype)
    pixels[:2] = 255
    given = read(write(tmp_path / "in.tif", pixels, edit=edit, no_data=255))
    result = raster_command("in.tif", AS_HEIGHTS)
    made = read(result.path)
    band = made.info["bands"][0]
    assert (made.pixels.dtype, band.get("scale", 1), band.get("offset", 0), band["unit"]) == (made_type, 1, 0, "metre")
    assert ("integers in the input" in result.said) == ("int" in dtype) and np.array_equal(made.shown, given.shown)
    assert_heights(made.pixels[given.shown], expected_heights(given, (pixels.astype(float) * scale + offset) * unit_m))


def test_a_unit_that_is_no_length_is_refused(raster_command, tmp_path):
    write(tmp_path / "in.tif", edit=lambda dataset: dataset.GetRasterBand(1).SetUnitType("degC"))
    said = raster_command("in.tif").said
    assert "“degC”" in said and "PICTURE" in said
    assert raster_command("in.tif", f"{USUAL} --content PICTURE").status == 0


def test_pixel_is_point(raster_command, tmp_path):
    given = read(write(tmp_path / "in.tif", pixel=30, metadata={"AREA_OR_POINT": "Point"}))
    made = read(raster_command("in.tif", TO_NN2000).path)
    assert made.metadata["AREA_OR_POINT"] == "Point"
    assert np.abs(made.xyz.reshape(-1, 3) - by_proj(given.xyz.reshape(-1, 3))).max() < 4e-4
    assert_heights(made.pixels.ravel(), expected_heights(given))


def test_every_band_of_heights_is_converted_but_alpha(raster_command, tmp_path):
    alpha = np.where(hills() > 200, 65535, 0).astype("uint16")
    given = read(write(tmp_path / "in.tif", np.stack([hills(dtype="uint16"), alpha]), options=["ALPHA=YES"]))
    made = read(raster_command("in.tif", AS_HEIGHTS).path)
    assert np.array_equal(made.shown, alpha > 0) and np.array_equal(made.bands[1], alpha)
    assert_heights(made.pixels[given.shown], expected_heights(given))
    given = read(write(tmp_path / "in.tif", np.stack([hills(), hills() + 10])))
    result = raster_command("in.tif", AS_HEIGHTS)
    assert "Each of the 2 bands" in result.said
    assert_heights(read(result.path).bands[1].ravel(), expected_heights(given, given.bands[1]))


@pytest.mark.parametrize("placeholder", [-9999, -32767, -3.4e38])
def test_a_placeholder_that_is_not_declared_is_no_height(raster_command, tmp_path, placeholder):
    pixels = hills()
    pixels[7, 9] = placeholder
    said = raster_command(write(tmp_path / "in.tif", pixels), TO_NN2000).said
    assert "column 9, row 7" in said and "no height on Earth" in said
    result = raster_command("in.tif", f"{TO_NN2000} --rejected left.tif")
    assert result.status == 1 and np.argwhere(~read(result.path).shown).tolist() == [[7, 9]]


def test_heights_that_may_stand_for_none_are_remarked_on(raster_command, tmp_path):
    pixels = hills()
    pixels[0] = -999
    assert "exactly -999" in raster_command(write(tmp_path / "in.tif", pixels), TO_NN2000).said
    assert "Every Z is 0" in raster_command(write(tmp_path / "in.tif", pixels * 0), TO_NN2000).said
