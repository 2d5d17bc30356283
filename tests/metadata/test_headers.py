"""Headers as field programs and people write them."""

import pytest

from euref89 import Euref89Error
from euref89.plugin.formats.points import ColumnChoice
from support.files import read

OSLO = [10.75, 59.91, 100]
TABLES = {
    "Leica": "Point Id;Start Time;Antenna Height [m];Ortho. Height [m];WGS84 Latitude [°];WGS84 Longitude [°];"
    "WGS84 Ellip. Height [m];SD Height [m]\na;25/07/2024 00:00;2.0;60.8;59° 54' 36.00\" N;10° 45' 00.00\" E;100;0.01",
    "Trimble": "Point ID,Latitude (Local),Longitude (Local),Latitude (Global),Longitude (Global),"
    "Ellipsoid Height (Global),Elevation,Date\na,59.9,10.7,59.91,10.75,100,60.8,7/25/2024 12:00:00 AM",
    "Topcon": "Name,Lat(North),Lon(East),Ht(G),Ell.Height (m),Local Time\na,59.91,10.75,60.8,100,2024-07-25 00:00",
    "Emlid": "Name,Base longitude,Base latitude,Base ellipsoidal height,Longitude,Latitude,Ellipsoidal height,"
    "Averaging start\na,10,60,5,10.75,59.91,100,2024-07-25 02:00:00.0 UTC+02:00",
    "exiftool": "SourceFile,FileModifyDate,DateTimeOriginal,GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef,"
    "GPSAltitude\na,2026:01:01 00:00:00,2024:07:25 00:00:00,59.91,North,10.75,East,100",
    "Norwegian": "Punktnavn;Måledato;Breddegrad;Lengdegrad;Antennehøyde;Høyde over ellipsoiden\n"
    "a;25. juli 2024;59,91;10,75;2;100",
    "h and H": "id,lat,N/S,lon,E/W,H,h,Epoke (år)\na,59.91,N,10.75,E,60.8,100,2024.56284153005",
    "a long header": "id,Lat (DD MM SS),Lon (DD MM SS),Measured ellipsoidal height of the marker,Date\n"
    "a,59 54 36,10 45 00,100,2024-07-25",
    "units": "punkt,lat,lon,h_ell,dato\n,deg,deg,m,\na,59.91,10.75,100,20240725",
    "spaces": "Point Id lat lon ellipsoidal height date\na 59.91 10.75 100 2024-207",
    "Unix": "id,lat,lon,hae,unix time\na,59.91,10.75,100,1721865600",
    "Unix, ms": "id,lat,lon,hae,epoch_ms\na,59.91,10.75,100,1721865600000",
    "GPS week": "id,GPS Week,GPS Seconds,lat,lon,HEll\na,2324,345600,59.91,10.75,100",
    "MJD": "id,MJD,lat,lon,h\na,60516,59.91,10.75,100",
    "day and month apart": "id,year,month,day,lat,lon,h\na,2024,7,25,59.91,10.75,100",
    "DD.MMSS": "id,Bredde (DD.MMSS),Lengde (DD.MMSS),h,Datum\na,59.5436,10.45,100,25.07.2024",
    "DDMM.MMMM": "id,lat (ddmm.mmmm),lon (dddmm.mmmm),h,t\na,5954.6,01045.0,100,2024-07-25",
}


@pytest.mark.parametrize("name", TABLES)
def test_the_position_name_and_epoch_are_found(tmp_path, name):
    file = read(tmp_path / "a", TABLES[name])
    assert file.coordinates[0] == pytest.approx(OSLO, abs=1e-11) and file.names == ["a"]
    assert file.epochs == pytest.approx([2024 + 206 / 366], abs=1e-9)


@pytest.mark.parametrize(
    "header",
    ["Antenna height", "Tree height", "Height RMS", "Height above ground", "RelativeAltitude", "Geoid separation"],
)
def test_other_heights_are_no_coordinate(tmp_path, header):
    assert not read(tmp_path / "a", f"lat,lon,{header}\n60,10,5").has_heights


@pytest.mark.parametrize("header", ["Export date", "Calibration date", "FileModifyDate"])
def test_other_dates_are_no_epoch(tmp_path, header):
    (epoch,) = read(tmp_path / "a", f"lat,lon,{header}\n60,10,2025-01-01").epochs
    assert epoch != epoch


@pytest.mark.parametrize("header", ["time", "year"])
def test_a_whole_number_is_no_epoch_under_a_vague_header(tmp_path, header):
    (epoch,) = read(tmp_path / "a", f"lat,lon,{header}\n60,10,2015").epochs
    assert epoch != epoch


def test_exifs_separate_signs_are_applied(tmp_path):
    text = "GPSLatitude,GPSLongitude,GPSLongitudeRef,GPSAltitude,GPSAltitudeRef\n58,5,West,3,Below Sea Level"
    assert read(tmp_path / "a", text).coordinates.tolist() == [[-5, 58, -3]]


@pytest.mark.parametrize(("late", "epoch"), [("25/07/2024", 2024.5), ("07/25/2024", 2024 + 37 / 366)])
def test_a_late_row_settles_the_order_of_day_and_month(tmp_path, late, epoch):
    file = read(tmp_path / "a", "lat,lon,date\n" + "60.0,10.0,02/07/2024\n" * 30_000 + f"60.0,10.0,{late}")
    assert file.epochs[0] == pytest.approx(epoch) and not file.bad


def test_the_chosen_kind_of_height_picks_its_column(tmp_path):
    text = "lat,lon,ellipsoidal height,NN2000\n60,10,100,60"
    assert [read(tmp_path / "a", text, ColumnChoice(heights=kind)).coordinates[0, 2] for kind in ("", "NN2000")] == [
        100,
        60,
    ]


def test_other_coordinates_never_stand_in_for_missing_ones(tmp_path):
    with pytest.raises(Euref89Error, match="no point that can be read"):
        read(tmp_path / "a", "lat,lon,base latitude,base longitude\n,,59.912345,10.751234")


def test_joined_files_repeat_their_header(tmp_path):
    file = read(tmp_path / "a", "name,lat,lon\na,60,10\nname,lat,lon\nb,61,11\n")
    assert (file.names, file.bad) == (["a", "b"], [])
