"""What a cloud's records and times are taken to say, and what a result says."""

import json
from pathlib import Path

import laspy
import numpy as np
import pytest
from pyproj import CRS

from support import clouds
from support.clouds import USUAL, assert_as_proj, by_proj, geokeys, gps_time, positions, site, wkt, write

pytestmark = pytest.mark.usefixtures("grids")
UTM = {1024: 1, 3072: 32632}
SPELT_OUT = {1024: 1, 2048: 9000, 3072: 32767, 3075: 1, 3080: 9.0, 3082: 500_000.0, 3092: 0.9996}
ITRF_UTM = CRS(32632).to_wkt("WKT1_GDAL").split(",GEOGCS")[0] + "," + CRS(9000).to_wkt("WKT1_GDAL")
ITRF_UTM += ",PROJECTION" + CRS(32632).to_wkt("WKT1_GDAL").split(",PROJECTION")[1].rsplit(",AUTHORITY", 1)[0] + "]"
FOOT = 0.3048
RELEASED = Path(__file__).with_name("released")


def with_vertical(name, datum, unit='"metre",1', kind=2005):
    vertical = f'VERT_CS["{name}",VERT_DATUM["{datum}",{kind}],UNIT[{unit}],AXIS["Up",UP]]'
    return [wkt(f'COMPD_CS["survey",{ITRF_UTM},{vertical}]')]


@pytest.mark.parametrize(
    ("records", "units"),
    [
        ([wkt(ITRF_UTM)], 1),
        ([wkt(ITRF_UTM), *geokeys(UTM)], 1),
        ([wkt(ITRF_UTM), *geokeys({1024: 1, 3072: 32767})], 1),
        (with_vertical("unknown", "unknown"), 1),
        (with_vertical("Ellipsoid (Meters)", "Ellipsoid", kind=2002), 1),
        (with_vertical("ellipsoidal height", "WGS 84", '"foot",0.3048'), (1, 1, FOOT)),
        (geokeys({1024: 1, 2048: 9000, 3072: 32767, 3074: 16032}), 1),
        (geokeys(SPELT_OUT), 1),
        (geokeys({**SPELT_OUT, 3076: 9002, 3082: 500_000 / FOOT, 4099: 9002}), FOOT),
        (geokeys({**UTM, 1026: "ITRF2014 / UTM 32N", 4096: 5030}), 1),
        (geokeys({**UTM, 2048: 9000, 4096: 4979, 4099: 9002}), (1, 1, FOOT)),
        (geokeys({**UTM, 2048: 9000, 3076: 9002, 4099: 9001}), (FOOT, FOOT, 1)),
    ],
)
def test_the_frame_the_projection_and_the_units_are_read(cloud_command, tmp_path, records, units):
    source = write(tmp_path / "in.las", site(50) / units, form=1, records=records)
    result = cloud_command(source, "--epoch 2025.0 --target-crs 5972")
    assert result.status == 0 and "Frame: ITRF2014 (from" in result.said, result.said
    projection = clouds.WGS84_UTM32 if "CRS: WGS 84" in result.said else clouds.UTM32
    assert_as_proj(result.path, by_proj(positions(source) * units, source=projection))


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([], "has no CRS"),
        ([wkt('LOCAL_CS["site",UNIT["metre",1]]')], "not tied to the Earth"),
        ([wkt(ITRF_UTM.replace("Transverse_Mercator", "Our_Own"))], "does not know the map projection"),
        ([wkt(25832)], "looks transformed already"),
        ([wkt(23032)], "neither an ITRF nor WGS 84"),
        ([wkt(32633), *geokeys(UTM)], "zone 32N by the cloud's GeoTIFF keys, but WGS 84 / UTM zone 33N by"),
        (geokeys({**UTM, 4096: 5941}), "heights in NN2000"),
        (geokeys({**UTM, 4096: 3855}), "EGM2008"),
        (geokeys({**UTM, 4096: 5103}), "above sea level"),
        (geokeys({**UTM, 4096: 32767, 4097: "Local geoid"}), "above sea level"),
        (with_vertical("unknown", "NN2000"), "heights in NN2000"),
        (with_vertical("MSL height", "Mean Sea Level"), "cannot be made NN2000"),
        (geokeys({**UTM, 3076: 9002}), "unit of Z"),
        (geokeys({**UTM, 4099: 9014}), "unit of Z"),
    ],
)
def test_labels_that_are_refused(cloud_command, tmp_path, records, message):
    result = cloud_command(
        write(tmp_path / "in.las", site(50), form=1, records=records), "--epoch 2025 --target-crs 5972"
    )
    assert result.status == 2 and message in result.said


@pytest.mark.parametrize(("unit", "unit_m"), [("ft", FOOT), ("m", 1)])
def test_the_chosen_crs_can_give_the_unit_of_z(cloud_command, tmp_path, unit, unit_m):
    units = (FOOT, FOOT, unit_m)
    source = write(tmp_path / "in.las", site(50) / units, "1.2", 0, geokeys({**UTM, 3076: 9002}))
    chosen = f"+proj=utm +zone=32 +datum=WGS84 +units=ft +vunits={unit} +type=crs"
    result = cloud_command(source, f"{USUAL} --target-crs 5972", more=["--source-crs", chosen])
    assert_as_proj(result.path, by_proj(positions(source) * units))


def test_egm96_heights_go_through_the_ellipsoid(cloud_command, tmp_path):
    source = write(tmp_path / "in.las", site(), "1.2", 0, geokeys({**UTM, 4096: 5773}))
    given = positions(source)
    places = clouds.projected(given, clouds.UTM32, "INVERSE")
    given[:, 2] += places[:, 2] - clouds.above_geoid(places, "us_nga_egm96_15.tif")[:, 2]
    assert_as_proj(cloud_command(source, f"{USUAL} --target-crs 5972").path, by_proj(given))


@pytest.mark.parametrize(
    ("cloud", "message"),
    [
        ({"version": "1.2", "form": 0}, "points have no time"),
        ({"times": 300_000.0, "encoding": 0}, "GPS week time"),
        ({"times": 300_000.0}, "300000 is no plausible one"),
        ({"times": 0.0}, "0 is no plausible one"),
        ({"times": gps_time(2025, 1, 1) + 1e9}, "no plausible one"),
    ],
)
def test_times_with_no_date_need_an_epoch(cloud_command, tmp_path, cloud, message):
    source = write(tmp_path / "in.laz", site(50), **cloud)
    said = cloud_command(source, "--frame ITRF2014").said
    assert message in said and "creation date is not the epoch" in said
    assert cloud_command(source).status == 0


def test_a_point_with_no_date_is_rejected_unless_an_epoch_is_chosen(cloud_command, tmp_path):
    times = np.full(2000, gps_time(2020, 1, 1))
    times[[5, 9]] = 0, np.nan
    source = write(tmp_path / "in.laz", times=times)
    assert "Point 6 " in cloud_command(source, "--frame ITRF2014").said
    assert "Rejected: 2." in cloud_command(source, "--frame ITRF2014 --rejected left.laz").said
    chosen = cloud_command(source)
    assert "own epoch, 2020.00, is not used" in chosen.said
    assert_as_proj(chosen.path, by_proj(positions(source), grid=""))


def test_las_1_5_has_its_own_time_offset(cloud_command, tmp_path):
    source = write(tmp_path / "in.laz", site(50), "1.5", times=gps_time(2023, 1, 1) - 350e6, encoding=0b1000001)
    clouds.patch(source, 391, "<H", 1350)
    assert "from 2023.0000 to 2023.0000" in cloud_command(source, "--frame ITRF2014").said


def test_a_coordinate_epoch_in_the_wkt_is_used(cloud_command, tmp_path):
    records = [wkt(f"COORDINATEMETADATA[{CRS(ITRF_UTM).to_wkt()},EPOCH[2022.5]]")]
    source = write(tmp_path / "in.laz", site(50), records=records)
    assert_as_proj(cloud_command(source, "").path, by_proj(positions(source), 2022.5, clouds.UTM32, grid=""))


@pytest.mark.parametrize(("target", "vertical"), [(5972, 5941), (11403, 11394)])
def test_the_result_has_the_targets_records_and_no_others(cloud_command, tmp_path, target, vertical):
    old = cloud_command(write(tmp_path / "in.las", site(50), "1.2", 1), f"{USUAL} --target-crs {target}")
    (directory,) = laspy.read(old.path).vlrs.get("GeoKeyDirectoryVlr")
    keys = {key.id: key.value_offset for key in directory.geo_keys}
    assert (keys[1024], keys[3072], keys[4096], keys[4099]) == (1, 25832, vertical, 9001)
    source = write(tmp_path / "in.las", site(50), records=[wkt(32632), *geokeys(UTM)])
    (record,) = laspy.read(cloud_command(source, f"{USUAL} --target-crs {target}").path).vlrs.get_by_id(
        "LASF_Projection"
    )
    assert record.string.startswith("COMPD_CS[") and record.string.endswith(
        f'"{vertical}"]],AUTHORITY["EPSG","{target}"]]'
    )
    assert CRS(record.string).sub_crs_list[0].utm_zone == "32N"


@pytest.mark.parametrize(("version", "form"), [("1.2", 1), ("1.4", 6)])
@pytest.mark.parametrize("target", [25832, 5972, 4937, 4936, 11403])
def test_a_second_transformation_is_refused_and_heights_can_be_converted(
    cloud_command, tmp_path, version, form, target
):
    source = write(tmp_path / "in.laz", site(50), version, form, scale=1e-4)
    first = cloud_command(source, f"{USUAL} --target-crs {target}").path
    for options in ("--epoch 2025", USUAL, f"{USUAL} --source-crs 32632 --source-heights ELLIPSOIDAL"):
        again = cloud_command(first, options, "again.laz")
        assert again.status == 2 and "already" in again.said
    converted = cloud_command(first, "--target-crs 5972", "heights.laz", "heights")
    assert np.abs(positions(converted.path) - by_proj(positions(source))).max() < 3e-4  # rounded twice
    (record,) = laspy.read(converted.path).vlrs.get_by_id("euref89")
    history = json.loads(record.record_data)
    assert (history["frame"], history["heights"], len(history["runs"])) == ("EUREF89", "NN2000", 2)
    run = history["runs"][0]
    assert (run["source_frame"], run["strategy"], run["epochs"], run["points"]) == (
        "ITRF2014",
        "NKG2020",
        [2025] * 2,
        50,
    )
    twice = cloud_command(converted.path, "--source-heights ELLIPSOIDAL --target-crs 5972", "twice.laz", "heights")
    assert "by which its heights are NN2000" in twice.said


def test_kept_heights_stay_and_are_not_later_taken_for_ellipsoidal(cloud_command, tmp_path):
    source = write(tmp_path / "in.laz")
    kept = cloud_command(source, f"{USUAL} --source-heights KEEP").path
    assert np.array_equal(positions(kept)[:, 2], positions(source)[:, 2])
    said = cloud_command(kept, "--height-system NN2000", "heights.laz", "heights").said
    assert "above sea level (from the record of an earlier run), which is no system" in said


def test_a_caution_reaches_the_user_though_the_points_are_interpolated(cloud_command, tmp_path):
    source = write(tmp_path / "in.laz", site(corner=(514_000, 8_683_000)), records=[wkt(32633)])
    assert "Off the mainland" in cloud_command(source, f"{USUAL} --strategy AB2002").said


def pdal_records(crs):
    texts = {("LASF_Projection", 4224): CRS(crs).to_wkt(), ("PDAL", 4225): CRS(crs).to_json()}
    return [laspy.VLR(*key, "", text.encode() + b"\0") for key, text in texts.items()]


@pytest.mark.parametrize("which", [slice(1), slice(1, 2), slice(2)], ids=["wkt2", "projjson", "both"])
def test_pdal_s_records_are_read_and_replaced(cloud_command, tmp_path, which):
    source = write(tmp_path / "in.laz", site(50), records=pdal_records(ITRF_UTM)[which])
    result = cloud_command(source, "--epoch 2025.0 --target-crs 5972")
    assert "Frame: ITRF2014 (from" in result.said
    assert_as_proj(result.path, by_proj(positions(source), source=clouds.UTM32))
    left = {(record.user_id, record.record_id) for record in laspy.read(result.path).vlrs}
    assert left == {("LASF_Projection", 2112), ("euref89", 1)}


@pytest.mark.parametrize(("crs", "message"), [(32633, "33N by the cloud's WKT 2"), ("EPSG:32632+5941", "in NN2000")])
def test_wkt_2_is_heard_beside_wkt_1(cloud_command, tmp_path, crs, message):
    result = cloud_command(write(tmp_path / "in.laz", site(50), records=[wkt(32632), *pdal_records(crs)]))
    assert result.status == 2 and message in result.said


@pytest.mark.parametrize("target", [25832, 5110, 4937])
def test_other_programs_see_that_heights_are_ellipsoidal(cloud_command, tmp_path, target):
    new, old = write(tmp_path / "in.las", site(50)), write(tmp_path / "old.las", site(50), "1.2", 1)
    (record,) = laspy.read(cloud_command(new, f"{USUAL} --target-crs {target}").path).vlrs.get_by_id("LASF_Projection")
    assert record.string.startswith("COMPD_CS[") and "CRS[" not in record.string
    assert CRS(record.string).axis_info[2].name == "Ellipsoidal height"
    for options, vertical in (("", 4937), ("--source-heights KEEP", None)):
        made = laspy.read(cloud_command(old, f"{USUAL} --target-crs {target} {options}").path)
        assert {key.id: key.value_offset for key in made.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys}.get(
            4096
        ) == vertical
    kept = laspy.read(cloud_command(new, f"{USUAL} --target-crs {target} --source-heights KEEP").path)
    assert len(kept.header.parse_crs().axis_info) == 2


@pytest.mark.parametrize(("version", "form"), [("1.2", 1), ("1.4", 6)])
@pytest.mark.parametrize("options", ["", "--target-crs 5972", "--source-heights ELLIPSOIDAL"])
def test_assumed_heights_stay_assumed(cloud_command, tmp_path, version, form, options):
    made = cloud_command(write(tmp_path / "in.laz", site(50), version, form), f"{USUAL} {options}")
    for name, system in (("a.laz", "NN1954"), ("b.laz", "ELLIPSOIDAL"), ("c.laz", "NN2000")):
        made = cloud_command(made.path, f"--height-system {system}", name, "heights")
        assert made.status == 0 and ("rest on an assumption" in made.said) == ("ELLIPSOIDAL" not in options)


@pytest.mark.parametrize(
    ("name", "system", "heights"),
    [
        ("ellipsoidal", "NN2000", [61.1539, 158.8663, 203.0588, 199.0453, 116.8153]),
        ("nn2000", "NN1954", [60.9965, 158.7089, 202.9015, 198.8881, 116.658]),
    ],
)
def test_a_cloud_from_version_1_1_runs_as_it_did(cloud_command, name, system, heights):
    """That version wrote these synthetic clouds, and gave these heights for them."""
    source = RELEASED / f"{name}.las"
    assert "version" not in json.loads(laspy.read(source).vlrs.get_by_id("euref89")[0].record_data)
    result = cloud_command(source, f"--height-system {system}", name="heights")
    assert "warning" not in result.said and np.allclose(positions(result.path)[:, 2], heights, rtol=0, atol=1e-6)
    assert np.array_equal(positions(result.path)[:, :2], positions(source)[:, :2])
    record = json.loads(laspy.read(result.path).vlrs.get_by_id("euref89")[0].record_data)
    assert (record["version"], len(record["runs"])) == (2, 2)
    assert "in EUREF89 already" in cloud_command(source, f"{USUAL} --source-crs 32632").said
    assert "which is no system" in cloud_command(RELEASED / "kept.las", "--height-system NN2000", name="heights").said


@pytest.mark.parametrize(("text", "message"), [(b'{"version": 3}', "newer version"), (b"{", "damaged")])
def test_a_record_that_cannot_be_read_is_a_refusal(cloud_command, tmp_path, text, message):
    result = cloud_command(
        write(tmp_path / "in.laz", site(50), records=[wkt(32632), laspy.VLR("euref89", 1, "", text)])
    )
    assert result.status == 2 and message in result.said


def test_a_record_is_ignored_once_another_program_has_changed_the_crs(cloud_command, tmp_path):
    made = laspy.read(cloud_command(write(tmp_path / "in.laz", site(50))).path)
    source = write(tmp_path / "in.laz", site(50), records=[wkt(5972), *made.vlrs.get_by_id("euref89")])
    result = cloud_command(source, "--height-system NN1954", name="heights")
    assert "record of that run is ignored" in result.said and "from NN2000:2018 to NN1954" in result.said
