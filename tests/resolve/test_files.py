"""Frame, CRS, heights and epoch, as files state them, fail to, or contradict themselves."""

import numpy as np
import pytest

from support.oracle import OSLO_EUREF89, OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32

AT = "--frame ITRF2014 --epoch 2025"
PLAN = f"{OSLO_IN_UTM[0]:.4f},{OSLO_IN_UTM[1]:.4f}"
pytestmark = pytest.mark.usefixtures("grids")


def is_oslo(done, height):
    assert done.status == 0, done.said
    np.testing.assert_allclose(done.points, [[*OSLO_UTM32, height]], rtol=0, atol=0.001)
    return True


ABOVE_SEA = [
    *(
        f"lat;lon;{header}\n59.91;10.75;60.8"
        for header in (
            *("moh", "Høyde (m.o.h.)", "Høyde over geoide", "Geoidehøyde", "Height above sea level", "ele", "H_MSL"),
            *("Ortho. Height [m]", "Height (EGM2008)", "GPSAltitude", "høyde over havet", "AbsoluteAltitude"),
            *("Elevation (m a.s.l.)", "Høyde o.h.", "hMSL"),
        )
    ),
    f"# WGS 84 UTM 32\nPoint,Easting,Northing,Elevation,Code\n1,{PLAN},60.8,BOLT",
    "lat,lon,height,geoid separation\n59.91,10.75,60.8,39.2",
    "Heights are orthometric\nlat,lon,height\n59.91,10.75,60.8",
    "<kml><Placemark><Point><coordinates>10.75,59.91,60.8</coordinates></Point></Placemark></kml>",
    "$GPGGA,120000,5954.6,N,01045.0,E,1,9,1.0,60.8,M,,M,,",
    'SourceFile,GPSLatitude,GPSLongitude,GPSAltitude\na.jpg,"59 deg 54\' 36.00"" N","10 deg 45\' 0.00"" E",60.8 m Above Sea Level',  # noqa: E501
]


@pytest.mark.parametrize("text", ABOVE_SEA, ids=lambda text: text[:40])
def test_heights_above_sea_level_are_kept_and_labelled_or_refused(command, text):
    kept = command("transform", text, AT, "--target-crs 25832")
    assert is_oslo(kept, 60.8) and "Z is kept" in kept.said and kept.rows[0]["geoid"] in ("unstated geoid", "EGM2008")
    assert command("transform", text, AT).rows[0]["crs"] == "EPSG:4258"
    for target in ("--target-crs 5972", "--target-crs 4937", "--target-crs 4936", "--height-system ELLIPSOIDAL"):
        refused = command("transform", text, AT, target)
        assert refused.status == 2 and "--source-heights" in refused.said
    overruled = command(
        "transform", text.replace("60.8", "100.0"), AT, "--source-heights ELLIPSOIDAL --target-crs 5972"
    )
    assert is_oslo(overruled, OSLO_NN2000)


@pytest.mark.parametrize("header", ["z", "height", "Høyde", "elevation", "altitude (m)"])
def test_a_bare_height_is_ellipsoidal_with_a_warning(command, header):
    done = command("transform", f"lat,lon,{header}\n59.91,10.75,100", AT, "--target-crs 5972")
    assert is_oslo(done, OSLO_NN2000) and f"warning: Nothing states what the column “{header}” is" in done.said


def test_kept_heights_stay_known_when_read_back(command):
    kept = command("transform", "lat,lon,moh\n59.91,10.75,60.8", AT, "--target-crs 25832").out
    assert "does not say in which system" in command("inverse", kept, AT).said


def test_keep_is_no_way_to_a_label_that_is_not_true(command):
    text = "lat,lon,h\n59.91,10.75,60.8"
    assert command("transform", text, AT, "--source-heights KEEP --target-crs 5972").status == 2
    assert command("transform", text, AT, "--source-heights KEEP --target-crs 4937").rows[0]["crs"] == "EPSG:4258"
    named = text.replace(",h", ",Høyde NN2000")
    assert "NN2000:2018" in command("transform", named, AT).said.rpartition("error:")[2]
    assert is_oslo(command("transform", named, AT, "--source-heights KEEP --target-crs 5972"), 60.8)


def test_heights_that_are_all_zero_are_not_converted_unasked(command):
    text = "lat,lon,z\n" + "59.91,10.75,0\n" * 30_000
    assert "Every Z is 0" in command("transform", text, AT, "--target-crs 5972").said
    assert command("transform", text, AT, "--target-crs 25832").status == 0
    assert command("transform", text, AT, "--target-crs 5972 --source-heights ELLIPSOIDAL").status == 0
    assert command("transform", text + "59.91,10.75,1\n", AT, "--target-crs 5972").status == 0


@pytest.mark.parametrize("mark", ["-9999", "99999", "-999.000", "9999.99", "-32768", "-99999.999", "-3.4e38"])
def test_a_placeholder_rejects_its_row(command, mark):
    done = command(
        "transform", f"a 59.910000 10.750000 999.0\nb 59.910000 10.750000 {mark}\nc 59.910000 10.750000 5.5", AT
    )
    assert (done.status, [row["name"] for row in done.rows]) == (1, ["a", "c"]) and "placeholder" in done.said


def test_numbers_that_may_be_a_height_are_not_passed_over_in_silence(command):
    text = "name,lat,lon,Nivå,antenna height\na,59.91,10.75,100,2.0"
    assert "“Nivå” may be a height" in command("transform", text, AT).said
    assert is_oslo(command("transform", text, AT, "--z-field nivå --target-crs 5972"), OSLO_NN2000)


@pytest.mark.parametrize(
    "text",
    [
        f"# ITRF2014, UTM sone 32\nname,east,north,h\na,{PLAN},100",
        f"# CRS: EPSG:32632\nname,east,north,h,Datum\na,{PLAN},100,IGb14",
        f"name,Øst (ITRF2014 UTM32),Nord (ITRF2014 UTM32),h\na,{PLAN},100",
        f"name,east,north,h,crs,frame\na,{PLAN},100,25832,IGS14_0",
        f"name,east,north,h,UTM zone,frame\na,{PLAN},100,32V,ITRF14",
        f"+proj=utm +zone=32 +ellps=GRS80\nITRF2014\na,{PLAN},100.0",
        "Koordinatsystem: EPSG:7912\nlat,lon,h\n59.91,10.75,100",
    ],
    ids=lambda text: text[:40],
)
def test_a_crs_and_a_frame_are_read_from_comments_headers_and_columns(command, text):
    assert is_oslo(command("transform", text, "--epoch 2025 --target-crs 25832"), OSLO_EUREF89[2])


@pytest.mark.parametrize(
    "text",
    [
        f"# EUREF89 UTM32\neast,north\n{PLAN}",
        f"# EPSG:25832\neast,north\n{PLAN}",
        f"east,north,datum\n{PLAN},ETRS89",
        f"east,north,Referanseramme\n{PLAN},CPOS",
        f"east_euref89,north_euref89\n{PLAN}",
        f"east,north,CS name\n{PLAN},ETRS89 / UTM zone 32N",
    ],
    ids=lambda text: text[:30],
)
def test_what_says_that_it_is_euref89_runs_only_with_a_chosen_frame(command, text):
    refused = command("transform", text, "--epoch 2025 --source-crs 32632")
    assert refused.status == 2 and "already" in refused.said and "euref89 heights" in refused.said
    chosen = command("transform", text, AT, "--source-crs 32632 --target-crs 25832")
    assert is_oslo(chosen, np.nan) and "as chosen. The label is from" in chosen.said


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("# IGS20\nlat,lon,frame,date\n60,10,ITRF2008,2025-01-01", "IGS20", "ITRF2008"),
        (f"# EPSG:32633\nØst UTM32,Nord UTM32,date\n{PLAN},2025-01-01", "33N", "32N"),
        ("# IGS20, epoch 2020.0\nlat,lon,date\n60,10,2025-01-01", "2025.00", "2020.0"),
        ("lat,lon,h EGM96,height type,frame,date\n60,10,5,ellipsoidal,IGS20,2025-01-01", "ellipsoidal", "EGM96"),
    ],
)
def test_two_statements_that_disagree_are_both_quoted(command, text, first, second):
    done = command("transform", text)
    assert done.status == 2 and all(word in done.said.rpartition("error:")[2] for word in (first, second))


def test_an_epoch_in_a_comment_is_used_and_a_chosen_one_warns(command):
    text = "# ITRF2014, epoch: 2025.0\nlat,lon,h\n59.91,10.75,100"
    assert is_oslo(command("transform", text, "--target-crs 5972"), OSLO_NN2000)
    assert "own epoch, 2025.0, is not used" in command("transform", text, "--epoch 2010").said


def test_each_row_is_held_to_the_files_frame_zone_and_heights(command):
    rows = ["IGS14,32,ellipsoid", "ITRF2014,32,", "EUREF89,32,ellipsoid", "IGS14,33,ellipsoid", "IGS14,32,HREF2018B"]
    text = "name,east,north,h,frame,utm zone,geoid\n" + "".join(
        f"{at},{PLAN},100,{row}\n" for at, row in enumerate(rows)
    )
    for options in ("--epoch 2025", AT):
        done = command("transform", text, options)
        assert (done.status, [row["name"] for row in done.rows]) == (1, ["0", "1"])


def test_our_csv_read_back_uses_its_own_coordinates(command):
    text = f"name,lat,lon,ellipsoidal height,Easting,Northing,date\na,59.91,10.75,100,{PLAN},2025-01-01"
    there = command("transform", text, "--frame ITRF2014 --source-crs 32632 --target-crs 5950").out
    assert "lat,lon" in there and "already" in command("transform", there).said
    back = command("inverse", there, "--frame ITRF2020 --epoch 2010")
    again = command("transform", back.out, "--target-crs 5972")
    assert is_oslo(again, OSLO_NN2000) and again.rows[0]["obs_epoch"] == "2010.00000"


def test_the_pipeline_is_printed_only_when_asked_for(command):
    text = "lat,lon\n59.91,10.75"
    assert "+proj=pipeline" not in command("transform", text, AT).said
    assert "+proj=pipeline" in command("transform", text, AT, "--verbose").said
