import numpy as np
import pytest

from euref89.plugin.resolve.zones import zones_of

OSLO, ALTA, STOCKHOLM = (10.75, 59.91), (23.27, 69.97), (18.07, 59.33)


def zones(*places):
    return zones_of(*np.array(places, dtype=float).T)


@pytest.mark.parametrize(
    ("place", "utm", "ntm"),
    [
        pytest.param((4.85, 61.07), 32, 5, id="Solund, west of both zones' edges"),
        pytest.param((12.27, 61.31), 32, 12, id="Trysil, east of 12°"),
        pytest.param((13.7, 64.45), 32, 13, id="Lierne"),
        pytest.param((12.2, 65.47), 33, 12, id="Brønnøysund"),
        pytest.param((18.96, 69.65), 33, 18, id="Tromsø, east of 18°"),
        pytest.param(ALTA, 35, 23, id="Alta"),
        pytest.param((31.1, 70.37), 35, 30, id="Vardø, east of the last NTM zone"),
        pytest.param((15.6, 78.22), 33, None, id="Longyearbyen"),
        pytest.param((3.2, 56.55), 31, None, id="Ekofisk"),
    ],
)
def test_a_place_gets_the_zones_that_are_used_there(place, utm, ntm):
    found = zones(place)
    assert (found.utm, found.ntm) == (("UTM", utm), ntm and ("NTM", ntm))
    assert found.suit(found.utm) and not found.is_spread


def test_data_from_the_whole_country_gets_zone_33():
    found = zones(OSLO, ALTA)
    assert (found.utm, found.ntm, found.is_spread) == (("UTM", 33), None, True)
    assert not found.suit(("UTM", 32)) and not found.suit(("NTM", 10))


def test_a_neighbouring_zone_suits_only_near_its_edge():
    assert zones((10.95, 59.9)).suit(("NTM", 11)) and not zones((10.5, 59.9)).suit(("NTM", 11))
    assert zones((12.27, 61.31)).suit(("UTM", 33)) and not zones(OSLO).suit(("UTM", 33))


def test_stray_points_do_not_count():
    assert zones(OSLO, STOCKHOLM, (np.nan, np.nan)) == zones(OSLO)
    assert zones((0, 0), (np.nan, np.inf)) is None
