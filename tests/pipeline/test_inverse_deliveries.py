"""The inverse of a table, as KOF or SOSI, which have no code for an ITRF."""

from support import one_survey
from support.front_ends import TO_ITRF, succeeded
from support.one_survey import EUREF89, NN2000, POINTS, assert_holds, back_by_proj, regridded


def test_sosi_gets_wgs_84s_code_and_the_frame_in_its_record(by_command, tmp_path):
    done = succeeded(by_command("inverse", one_survey.write(tmp_path, "csv", EUREF89), "back.sos", **TO_ITRF))
    assert_holds(done.path, back_by_proj(POINTS))
    text = done.path.read_text(encoding="utf-8")
    assert "KOORDSYS 62" in text and "ITRF2014" in text


def test_kof_takes_no_ellipsoidal_heights_and_the_remedy_works(by_command, tmp_path):
    source = one_survey.write(tmp_path, "csv", EUREF89)
    assert "--omit-heights" in by_command("inverse", source, "back.kof", **TO_ITRF).error
    succeeded(by_command("inverse", source, "back.kof", **TO_ITRF, OMIT_HEIGHTS=True))


def test_ntm_is_refused_with_the_option_that_helps(by_command, tmp_path):
    source = one_survey.write(tmp_path, "sosi", EUREF89)
    assert "--target-crs" in by_command("inverse", source, "back.sos", **TO_ITRF, TARGET_CRS="EPSG:5110").error


def test_keep_is_warned_of(front_end, tmp_path):
    source = one_survey.write(tmp_path, "sosi", NN2000)
    done = succeeded(front_end("inverse", source, "back.sos", **TO_ITRF, SOURCE_HEIGHTS="KEEP"))
    assert any("KEEP" in each for each in done.warnings)
    assert_holds(done.path, back_by_proj(regridded(POINTS, "INVERSE")))
