import numpy as np
import pytest
from pyproj import CRS, Transformer

from euref89 import Euref89Error
from euref89.plugin.crs import proj
from euref89.plugin.crs.system import describe
from euref89.plugin.engine.frames import FRAMES, Datum
from euref89.plugin.engine.heights import HEIGHT_SYSTEMS
from support.oracle import OSLO_EUREF89, OSLO_UTM32


def as_newer_proj_has_it(code):
    """From PROJ 9.7, Norway's CRSs are built on a datum of their own (EPSG:10873-10875, 11022)."""
    document = CRS(code).to_json_dict()
    horizontal = document.get("components", [document])[0]
    base = horizontal.get("base_crs", horizontal)
    name = "ETRS89-NOR [EUREF89]"
    base.update(
        name=name,
        datum={
            "type": "GeodeticReferenceFrame",
            "name": name,
            "ellipsoid": (base.pop("datum_ensemble", None) or base["datum"])["ellipsoid"],
        },
    )
    for part in (document, horizontal, base):
        part.pop("id", None)
    return CRS.from_json_dict(document).to_wkt().replace("NN2000 height", "NN2000:2018 height")


@pytest.mark.parametrize("dialect", ["WKT2_2019", "WKT1_GDAL", "WKT1_ESRI"])
@pytest.mark.parametrize(
    ("code", "datum", "frame", "heights"),
    [
        (9000, Datum.ITRF2014, "ITRF2014", None),
        (9380, Datum.ITRF2014, "ITRF2014", None),
        (9055, Datum.ITRF2000, "ITRF2000", None),
        (32632, Datum.WGS84, None, None),
        (25833, Datum.EUREF89, None, None),
        (5972, Datum.EUREF89, None, "NN2000"),
        (6172, Datum.EUREF89, None, "NN1954"),
        *((code, None, None, None) for code in (23032, 27393, 4273, 3006, 9069, 8888)),
    ],
)
def test_a_crs_is_known_in_every_dialect(dialect, code, datum, frame, heights):
    crs = describe(CRS(code).to_wkt(dialect))
    assert (None if crs.datum.is_foreign else crs.datum, crs.frame, crs.height_system) == (
        datum,
        FRAMES.get(frame),
        HEIGHT_SYSTEMS.get(heights),
    )


@pytest.mark.parametrize("code", [4258, 4936, 4937, 25832, 5972])
def test_norways_newer_datum_is_euref89(code):
    crs = describe(as_newer_proj_has_it(code))
    assert crs.datum is Datum.EUREF89 and bool(crs.height_system) == (code == 5972)
    if crs.projected:
        assert crs.from_degrees(*np.array([OSLO_EUREF89[:2]]).T).ravel() == pytest.approx(OSLO_UTM32, abs=0.001)


def test_each_nn2000_is_told_from_the_others():
    assert describe(as_newer_proj_has_it(5972).replace("2018", "2025")).height_system.name == "NN2000:2025"
    assert describe(as_newer_proj_has_it(5972).replace("2018", "2033")).height_system is None


@pytest.mark.parametrize(("code", "compound"), [(25832, 5972), (5110, 5950), (4258, 5942)])
def test_the_compound_code_does_not_depend_on_how_proj_builds_it(code, compound):
    assert describe(as_newer_proj_has_it(code)).with_heights(HEIGHT_SYSTEMS["NN2000"]).code == f"EPSG:{compound}"


@pytest.mark.parametrize(("compound", "code"), [(5972, 25832), (5950, 5110), (5942, 4258)])
def test_the_horizontal_part_has_the_code_that_older_programs_know(compound, code):
    assert describe(as_newer_proj_has_it(compound)).with_heights(None).code == f"EPSG:{code}"


@pytest.mark.parametrize("name", HEIGHT_SYSTEMS)
def test_the_table_of_compounds_is_the_registrys_where_proj_has_the_codes(name):
    system = HEIGHT_SYSTEMS[name]
    for horizontal, code in system.compound_epsg.items():
        crs = describe(f"EPSG:{code}")
        assert (crs.height_system, crs.code, crs.zone) == (system, f"EPSG:{code}", describe(f"EPSG:{horizontal}").zone)


def test_a_projection_that_proj_does_not_know_is_a_message():
    crs = describe(
        CRS(25832).to_wkt("WKT1_GDAL").replace("Transverse_Mercator", "Made_Up").rpartition(",AUTHORITY")[0] + "]"
    )
    with pytest.raises(Euref89Error, match="does not know the map projection"):
        crs.to_degrees(np.zeros(2), np.zeros(2))


def test_a_bound_datum_shift_is_never_applied():
    crs = describe("+proj=utm +zone=32 +ellps=GRS80 +towgs84=100,100,100 +type=crs")
    assert crs.datum is Datum.UNKNOWN
    assert crs.from_degrees(*np.array([OSLO_EUREF89[:2]]).T).ravel() == pytest.approx(OSLO_UTM32, abs=0.001)


@pytest.mark.parametrize(("code", "compound"), [(25832, 5972), (5110, 5950), (4258, 5942), (4937, 5942)])
def test_a_height_system_gives_the_registered_compound(code, compound):
    assert describe(f"EPSG:{code}").with_heights(HEIGHT_SYSTEMS["NN2000"]).definition == f"EPSG:{compound}"


@pytest.mark.parametrize("definition", ["EPSG:99999", "nonsense", "EPSG:5941"])
def test_what_is_no_crs_is_refused(definition):
    with pytest.raises(Euref89Error, match="unknown"):
        describe(definition)


@pytest.mark.parametrize(
    "definition",
    [
        *("EPSG:25832", "EPSG:32635", "EPSG:5110", "EPSG:3035", "EPSG:3857", "EPSG:32661", "EPSG:3044"),
        "+proj=tmerc +lon_0=10.123456789012 +k=0.99987654321 +x_0=1234.5678 +ellps=GRS80 +type=crs",
        "+proj=utm +zone=32 +ellps=GRS80 +units=us-ft +type=crs",
        "+proj=utm +zone=32 +ellps=GRS80 +axis=wsu +type=crs",
    ],
)
def test_a_map_projection_is_pyprojs_own_both_ways_also_beyond_its_reach(definition):
    whole = Transformer.from_crs(CRS(definition).geodetic_crs, definition, always_xy=True)
    lon, lat = np.array([[10.75, 59.91], [31.1, 70.4], [-2, 57], [370.75, 60], [99, 0], [10, 95], [np.nan, 60]]).T
    x, y = expected = np.array(whole.transform(lon, lat))
    np.testing.assert_allclose(proj.project(definition, lon, lat, "FORWARD"), expected, rtol=0, atol=1e-7)
    back = whole.transform(x, y, direction="INVERSE")
    np.testing.assert_allclose(proj.project(definition, x, y, "INVERSE"), back, rtol=0, atol=1e-12)
