"""One table, spelt as spreadsheets and field software spell it."""

import numpy as np
import pytest

from euref89 import Euref89Error
from euref89.plugin.formats.points import ColumnChoice
from euref89.plugin.metadata.model import Axes
from support.files import read

CLEAN = """name,north,east,height,date
007,6642680.879,597867.858,1234.5,2025-01-01
Blåbærøy,6642690.001,597877.002,-2.25,2025-01-01
"""
EXPECTED = [[597867.858, 6642680.879, 1234.5], [597877.002, 6642690.001, -2.25]]
NORWEGIAN = CLEAN.replace(",", ";").replace(".", ",").replace("2025-01-01", "01.01.2025")
BODY, NORWEGIAN_BODY = CLEAN.partition("\n")[2], NORWEGIAN.partition("\n")[2]


def grouped(text, gap):
    return text.replace("66426", f"6{gap}642{gap}6").replace("5978", f"597{gap}8").replace("1234", f"1{gap}234")


SPELLINGS = {
    "clean": CLEAN,
    "semicolon": CLEAN.replace(",", ";"),
    "tab": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " ,  "),
    "decimal comma": NORWEGIAN,
    "decimal comma, spaces": NORWEGIAN.replace(";", "   "),
    "decimal comma, quoted": "".join('"' + line.replace(";", '","') + '"\n' for line in NORWEGIAN.splitlines()),
    "thousands": grouped(NORWEGIAN, " "),
    "thousands, no-break": grouped(NORWEGIAN, "\u00a0").encode("cp1252"),
    "thousands, points": grouped(NORWEGIAN, "."),
    "thousands, in columns": grouped(NORWEGIAN, " ").replace(";", "   "),
    "minus sign": CLEAN.replace("-2.25", "\u22122.25"),
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "empty rows": "\n" + NORWEGIAN.replace("\n", "\n;;;;\n\n"),
    "empty columns": NORWEGIAN.replace("\n", ";;\n"),
    "title": "Måling av nord og øst, 2025;;;;\n\n" + NORWEGIAN,
    "sep line": "sep=;\n" + NORWEGIAN,
    "comments": "# " + CLEAN + "# the end\n",
    "upper case": "NAME,NORTHING,EASTING,HEIGHT,DATE\n" + BODY,
    "Norwegian headers": ("Punkt;Nord (m);Øst (m);Høyde;Dato\n" + NORWEGIAN_BODY).encode("cp1252"),
    "Norwegian, with spaces": "PUNKT NORD [m] OEST [m] HOEYDE EPOKE\n" + BODY.replace(",", " "),
    "X for north": "id,X,Y,Z,epoch\n" + BODY,
    "x for east": "id,Y,X,H,epoch\n" + BODY,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_points(tmp_path, spelling):
    file = read(tmp_path / "points", SPELLINGS[spelling])
    assert (file.axes, file.names, file.epochs, file.bad) == (Axes.PROJECTED, ["007", "Blåbærøy"], [2025.0] * 2, [])
    assert file.coordinates.tolist() == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "breddegrad;lengdegrad\n59,91;10,75",
        "lon,lat\n10.75,59.91",
        "X;Y\n59,91;10,75",
        "nord;øst\n59°54'36,0\";10°45'00\"",
        "lat,lon\n59° 54′ 36″ N,10° 45′ 0″ Ø",
        'lat,lon\n"59°54\'36""N",E10:45:00',
        "lat;lon\n59 54 36;10 45,0",
        "lat  lon\n59 54 36.0  10 45 00.0",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n59,54,36,10,45,0",
    ],
)
def test_degrees_in_every_notation(tmp_path, text):
    file = read(tmp_path / "points", text)
    assert file.axes is Axes.GEOGRAPHIC and not file.has_heights
    assert file.coordinates[0, :2] == pytest.approx([10.75, 59.91], abs=1e-12)


def test_a_list_with_no_header_is_read_and_says_how(tmp_path):
    file = read(tmp_path / "points", "05 6642680.879 597867.858 1234.5 bolt\n01 6642690.001 597877.002 -2.25 rør\n")
    assert (file.names, file.coordinates.tolist()) == (["05", "01"], EXPECTED) and "no header" in file.warnings


def test_ntm_and_geocentric_numbers_are_told_by_their_sizes(tmp_path):
    assert read(tmp_path / "a", "X,Y\n1212788.896,113987.314").coordinates[0, :2].tolist() == [113987.314, 1212788.896]
    assert read(tmp_path / "b", "X,Y,Z,N,E\n3169981.6,579956.9,5485936.8,0.01,0.02").axes is Axes.GEOCENTRIC


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("title\nX,Y\n1000.5,2000.5", "Line 3.*do not show which is north"),
        ("nord,øst\n597867.858,6642680.879", "Line 2.*contradict the headers"),
        ("north,east,height (ft)\n6642680.879,597867.858,300", "not in metres"),
        ("north,east,North\n6642680.879,597867.858,6642681.4", "Several columns"),
        ("a,b,c\n1,2680.879,867.858", "not recognised; line 1"),
        ("", "empty"),
        (b"MZ" + bytes(range(256)), "binary"),
        ("name,lat,lon\n" + "9" * 3_000_000, "Line 2 is over 1 MB"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_an_ambiguous_or_unusable_file_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(Euref89Error, match=cause):
        read(tmp_path / "points", text)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,6642680,879,597867,858,10,2025-01-01", "7 values, not 5"),
        ("x,6642680.879,5978", "3 values, not 5"),
        ("x,,597867.858,10,2025-01-01", "cell is empty"),
        ("x,6642680.879,597867.858,10,45840", "Excel's serial number for 2025-07-02"),
        ("x,nan,597867.858,10,2025-01-01", "not a number"),
        ("x,6.64E+06,597867.858,10,2025-01-01", "rounded by a spreadsheet"),
        ('x,6642680.879,597867.858,"1,234",2025-01-01', "ambiguous"),
        ("x,6642680.879,597867.858,10,03/04/2025", "ambiguous"),
        ('"x,6642680.879,597867.858,10,2025-01-01', "not closed"),
    ],
)
def test_a_bad_row_is_reported_and_spoils_no_other(tmp_path, row, cause):
    header, first, second = CLEAN.splitlines()
    file = read(tmp_path / "points", "\n".join([header, first, "", row, second]))
    assert (
        file.coordinates.tolist() == EXPECTED and [bad.line for bad in file.bad] == [4] and cause in file.bad[0].reason
    )


def test_a_quoted_cell_may_hold_delimiters_and_line_ends(tmp_path):
    file = read(tmp_path / "points", 'note,lat,lon\n"one, two\nthree",59.91,10.75\nplain,60,11\n')
    assert [row["note"] for row in file.rows] == ["one, two\nthree", "plain"] and not file.bad


def test_heights_above_a_geoid_are_known_by_their_header(tmp_path):
    headers = {"Høyde (NN2000)": "NN2000", "moh": "unstated geoid", "Ellipsoidehøyde": "ELLIPSOIDAL"}
    assert {name: read(tmp_path / "a", f"lat;lon;{name}\n60;10;5").heights for name in headers} == headers
    assert "ellipsoidal" in read(tmp_path / "a", "lat,lon,elevation\n60,10,5").warnings
    assert np.isnan(read(tmp_path / "a", "lat,lon,h\n60,10,").coordinates[0, 2])


def test_a_row_in_another_frame_is_bad(tmp_path):
    file = read(tmp_path / "a", "lat,lon,frame\n60,10,IGS14\n60,10,IGS20\n")
    assert file.frame == "ITRF2014" and [bad.line for bad in file.bad] == [3]


def test_named_columns_overrule_the_headers(tmp_path):
    file = read(tmp_path / "a", "lat,lon,a,b,when\n60,10,11,61,2025\n", ColumnChoice(x="A", y="b", epoch="when"))
    assert (file.coordinates[0, :2].tolist(), file.epochs) == ([11, 61], [2025.0])


def test_lines_and_quotes_are_followed_across_blocks(tmp_path):
    for row, lines in (("plain,60.0,10.0\n", 1), ('"two\nlines",60.0,10.0\n', 2)):
        file = read(tmp_path / "a", "name,lat,lon\n" + row * 60_000 + "bad,x,10.0\n")
        assert len(file.names) == 60_000 and len(set(file.names)) == 1
        assert [bad.line for bad in file.bad] == [2 + lines * 60_000]


def test_a_late_windows_1252_letter_in_a_long_file(tmp_path):
    file = read(tmp_path / "a", ("name,lat,lon\n" + "a,60.0,10.0\n" * 40_000 + "æøå,61,11\n").encode("cp1252"))
    assert len(file.names) == 40_001 and file.names[-1] == "æøå"
