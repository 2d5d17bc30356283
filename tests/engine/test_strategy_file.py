import json
import re

import pytest

import euref89
from euref89 import Euref89Error, Euref89Warning
from support.oracle import OSLO, geocentric, local_mm, mainland_places, proj, worst_mm
from tools import ROOT

HEAD = {"format": "euref89-strategy", "version": 1}
RIGID = {**HEAD, "frame": "ITRF2014", "rotation": {"mas_per_year": [0, 0, 0], "to_epoch": 1995}, "helmert": [{}]}
GRID = {"west_deg": 10, "south_deg": 59, "lon_step_deg": 1, "lat_step_deg": 1, "up_mm_per_year": [[0, 4], [10, 14]]}


@pytest.fixture
def custom(tmp_path):
    def run(document, xyz=OSLO):
        path = tmp_path / "strategy.json"
        path.write_text(document if isinstance(document, str) else json.dumps(document), encoding="utf-8-sig")
        return euref89.transform(geocentric(xyz), 2025.0, strategy="CUSTOM", strategy_file=path)

    return run


def test_a_version_1_file_runs_as_proj_would(custom, tmp_path):
    """Users keep these files. This one must go on working as it stands."""
    stored = """{"format": "euref89-strategy", "version": 1, "name": "Site", "base": "AB2002",
      "helmert": [{"translation_mm": [1, 2, 3], "rotation_mas": [4, 5, 6], "scale_ppb": 7,
                   "centre_m": [3149000, 598000, 5495000]}],
      "area": [[10, 59], [11, 59], [11, 60], [10, 60]], "fit": {"model": "HELMERT7"}}"""
    step = "+proj=molobadekas +x=.001 +y=.002 +z=.003 +rx=.004 +ry=.005 +rz=.006 +s=.007 +px=3149000 +py=598000"
    base = euref89.transform(geocentric(OSLO), 2025.0, strategy="AB2002").xyz
    expected = proj(step + " +pz=5495000 +convention=position_vector", base, 0)
    assert worst_mm(custom(stored).xyz, expected) < 0.001
    file = {"strategy": "CUSTOM", "strategy_file": tmp_path / "strategy.json"}
    assert worst_mm(proj(euref89.proj_pipeline(**file), geocentric(OSLO), 2025.0), expected) < 0.1
    assert worst_mm(euref89.inverse(expected, 2025.0, **file).xyz, geocentric(OSLO)) < 0.01
    with pytest.warns(Euref89Warning, match="Outside the area"):
        assert not custom(stored, (10.4, 63.4, 0)).rejected.any()


def test_the_manuals_hand_typed_example_is_ketal2002(custom):
    examples = re.findall(r"```json\n(.*?)```", (ROOT / "docs" / "strategy-file.md").read_text(), re.DOTALL)
    places = mainland_places(20, 1)
    expected = euref89.transform(geocentric(places), 2025.0, strategy="KETAL2002").xyz
    assert worst_mm(custom(next(each for each in examples if "KETAL" in each), places).xyz, expected) < 0.01


def test_an_uplift_grid_is_interpolated_and_rejects_outside(custom):
    result = custom({**RIGID, "velocity_field": {"grid": GRID}}, [(10.25, 59.5, 0), (12, 59.5, 0)])
    assert local_mm(result.xyz[0], geocentric((10.25, 59.5, 0))[0])[0] == pytest.approx([0, 0, -6 * 30], abs=0.001)
    assert "velocity grid" in result.reasons[1]


def test_a_file_on_nkg2020_never_runs_on_compact(custom):
    with pytest.raises(Euref89Error, match="needs a grid"):
        custom({**HEAD, "base": "NKG2020"})


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ("{", "not valid JSON.*line 1"),
        ("[]", "JSON object"),
        ('{"version": 1, "version": 1}', "“version” stands twice"),
        ({"version": 1}, "“format” is missing"),
        ({**RIGID, "version": 2, "new": 1}, "“version” is 2, newer"),
        ({**HEAD, "base": "AUTO"}, "“base” must be one of"),
        ({**RIGID, "base": "AB2002"}, "“frame” does not belong"),
        ({**RIGID, "frame": "ED50"}, "“frame” must be one of"),
        ({**RIGID, "rotation": {"mas_per_year": [1, 2]}}, "“rotation.mas_per_year” must be a list of three"),
        ({**RIGID, "helmert": []}, "“helmert” must be a list"),
        ({**RIGID, "helmert": [{}, {"translation_m": [1, 2, 3]}]}, r"“helmert\[1\].translation_m” does not belong"),
        ({**RIGID, "helmert": [{"scale_ppb": "1"}]}, r"“helmert\[0\].scale_ppb” must be a number"),
        ({**RIGID, "helmert": [{"scale_ppb": float("nan")}]}, "scale_ppb” must be a number"),
        ({**RIGID, "helmert": [{"scale_ppb_per_year": 1}]}, r"“helmert\[0\].epoch” is missing"),
        ({**RIGID, "velocity_field": {"grid": {**GRID, "up_mm_per_year": [[1, 2], [3]]}}}, "grid.up_mm_per_year"),
        ({**RIGID, "area": [[1, 2]]}, "“area” must be"),
    ],
)
def test_a_broken_or_newer_file_names_the_key(custom, document, cause):
    with pytest.raises(Euref89Error, match=cause):
        custom(document)
