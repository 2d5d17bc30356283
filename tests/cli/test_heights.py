"""euref89 heights."""

import pytest

pytestmark = pytest.mark.usefixtures("grids")
CPOS = "name,lat,lon,ellipsoidal height,datum,code\na,62.34,7.56,100,EUREF89,7001\n"


def test_there_and_back_through_our_own_csv(command):
    there = command("heights", CPOS, "--target-crs 11403")
    assert (there.rows[0]["crs"], there.rows[0]["geoid"], there.rows[0]["height"]) == (
        "EPSG:11403",
        "HREF2025A",
        "54.3191",
    )
    older = command("heights", there.out, "--height-system NN2000:2018")
    assert (older.rows[0]["crs"], older.rows[0]["east"]) == ("EPSG:5972", there.rows[0]["east"])
    assert (float(older.rows[0]["height"]), float(older.rows[0]["shift_h"])) == pytest.approx(
        (54.2360, -0.0831), abs=1.5e-4
    )


def test_kof_keeps_the_two_nn2000_apart_and_its_codes(command, tmp_path):
    from euref89.plugin.cli.main import main

    (tmp_path / "in.csv").write_text(CPOS)
    assert main(["heights", "in.csv", "out.kof", "--target-crs", "11403"]) == 0
    (row,) = command("heights", None, "--height-system ELLIPSOIDAL", file="out.kof").rows
    assert (float(row["height"]), row["code"]) == (pytest.approx(100, abs=6e-4), "7001")


def test_a_depth_is_headed_so_and_is_read_back(command):
    there = command("heights", "lat,lon,h_ell\n60.1,5.04,40", "--height-system CHART_DATUM --target-crs 25832")
    assert (there.rows[0]["depth"], there.rows[0]["crs"]) == (
        "3.8220",
        "EPSG:25832+9672",
    ) and "taken as EUREF89" in there.said
    assert command("heights", there.out, "--height-system ELLIPSOIDAL").rows[0]["height"] == "40.0000"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CPOS.replace("ellipsoidal ", ""), "--source-heights"),
        (CPOS.replace("ellipsoidal height", "moh"), "--source-heights"),
        (CPOS.replace("ellipsoidal height", "H (EGM2008)"), "EGM2008"),
        (CPOS.replace("EUREF89", "IGS20"), "euref89 transform"),
    ],
)
def test_it_refuses_rather_than_assume(command, text, cause):
    done = command("heights", text, "--height-system NN2000")
    assert done.status == 2 and cause in done.said.rpartition("error:")[2]
