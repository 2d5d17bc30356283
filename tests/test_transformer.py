import datetime as dt
import warnings

import numpy as np
import pandas as pd
import pyproj
import pytest

from euref89 import Euref89Error, Euref89Warning, Transformer
from support.oracle import OSLO, OSLO_IN_UTM, OSLO_NN2000, OSLO_UTM32, mainland_places

pytestmark = [pytest.mark.usefixtures("grids"), pytest.mark.filterwarnings("ignore::euref89.Euref89Warning")]


def test_scalars_give_scalars_and_come_back():
    transformer = Transformer("EPSG:7912", 5972)
    there = transformer.transform(*OSLO, epoch="2025-01-01")
    assert (there.x, there.y, there.z) == pytest.approx((*OSLO_UTM32, OSLO_NN2000), abs=0.001)
    assert isinstance(there.x, float) and (there.strategy, there.rejected, there.reasons) == ("NKG2020", False, [""])
    back = transformer.inverse(there.x, there.y, there.z, epoch=2025)
    assert (back.x * 1e5, back.y * 1e5, back.z) == pytest.approx((OSLO[0] * 1e5, OSLO[1] * 1e5, OSLO[2]), abs=1e-5)


@pytest.mark.parametrize(
    ("source", "target", "keywords"),
    [
        ("EPSG:32633", "EPSG:5973", {"frame": "IGS20"}),
        ("EPSG:7912", "EPSG:5110", {"strategy": "AB2002", "height_system": "NN2000:2025"}),
        ("EPSG:4326", "EPSG:25833", {"source_heights": "KEEP"}),
        ("EPSG:4326", "EPSG:4936", {"source_heights": "EGM96"}),
    ],
)
def test_it_agrees_with_the_algorithm_and_returns(qgis, source, target, keywords):
    from support.layers import layer, transform  # here, since the other tests need no QGIS

    places, epochs = mainland_places(300, 5), np.linspace(2000, 2026, 300)
    if source == "EPSG:32633":
        places[:, 0], places[:, 1] = pyproj.Proj(source)(places[:, 0], places[:, 1])
    parameters = {{"frame": "SOURCE_FRAME"}.get(name, name.upper()): value for name, value in keywords.items()}
    result = transform(
        layer(places.tolist(), source, t=epochs.tolist()), EPOCH_FIELD="t", TARGET_CRS=target, **parameters
    )
    transformer = Transformer(source, target, **keywords)
    there = transformer.transform(*places.T, epoch=epochs)
    good = ~there.rejected
    assert (
        good.sum() > 200 and np.abs(np.column_stack([there.x, there.y, there.z])[good] - result.vertices()).max() < 1e-5
    )
    assert there.shift[good, 0] == pytest.approx([row["shift_n"] for row in result.rows()])
    assert [reason for reason in there.reasons if reason] == [row["reason"] for row in result.rows("REJECTED")]
    back = transformer.inverse(there.x, there.y, there.z, epoch=epochs)
    metres = np.array([1, 1, 1] if source == "EPSG:32633" else [1e5, 1e5, 1])
    assert np.abs((np.column_stack([back.x, back.y, back.z]) - places)[good] * metres).max() < 1e-5


@pytest.mark.parametrize(
    "epoch",
    [
        [2025.0, "01.01.2025", None],
        np.array(["2025-01-01", "2025-01-01", "NaT"], dtype="datetime64[D]"),
        pd.Series(pd.to_datetime(["2025-01-01", "2025-01-01", None]), index=[7, 3, 5]),
        pd.Series(pd.to_datetime(["2025-01-01", "2025-01-01", None], utc=True)),
        pd.Series([2025.0, 2025.0, None], dtype="Float64"),
        pd.Series(["2025-01-01", dt.date(2025, 1, 1), np.nan]),
    ],
    ids=lambda value: str(getattr(value, "dtype", "list")),
)
def test_lists_arrays_and_pandas_columns(epoch):
    east = pd.Series([OSLO_IN_UTM[0], None, OSLO_IN_UTM[0]], dtype="Float64", index=[7, 3, 5])
    there = Transformer(pyproj.CRS(25832), "EPSG:25832", frame="ITRF2014").transform(
        east, [OSLO_IN_UTM[1]] * 3, epoch=epoch
    )
    assert (there.x[0], there.y[0]) == pytest.approx(OSLO_UTM32, abs=0.001) and there.z is None
    assert there.rejected.tolist() == [False, True, True] and np.isnan(there.shift[1:]).all()
    assert "coordinate is missing" in there.reasons[1] and "epoch" in there.reasons[2]


def test_a_grid_keeps_its_shape_and_nothing_gives_nothing():
    transformer = Transformer(7912, 4937)
    there = transformer.transform(*np.meshgrid([10, 11, 12], [60, 61]), 0, 2025)
    assert (there.z.shape, there.shift.shape) == ((2, 3), (2, 3, 3))
    assert transformer.transform([], [], epoch=2025).x.shape == (0,)


def test_what_is_assumed_is_warned_of():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Transformer(4326, 25832).transform(*OSLO, epoch=2025)
    assert {each.category for each in caught} == {Euref89Warning} and {each.filename for each in caught} == {__file__}
    assert "ITRF2020 is assumed" in str(caught[1].message) and "taken as ellipsoidal" in str(caught[0].message)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Transformer(25832, 5972), "transformed already"),
        (lambda: Transformer(7912, 32632), "must be in EUREF89"),
        (lambda: Transformer(7912, 4937, source_heights="sea"), "unknown"),
        (lambda: Transformer(7912, 4937).transform(*OSLO), "No observation epoch"),
        (lambda: Transformer(7912, 5972).transform(*OSLO[:2], epoch=2025), "no Z"),
        (lambda: Transformer(7912, 4937).transform([1, 2], [1, 2, 3], epoch=2025), "shapes"),
        (lambda: Transformer(7912, 4937).transform("east", 60, epoch=2025), "x must be numbers"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(Euref89Error, match=cause):
        call()


@pytest.mark.filterwarnings("always::euref89.Euref89Warning")
def test_the_inverse_warns_of_what_the_algorithm_warns_of():
    with pytest.warns(Euref89Warning) as caught:
        Transformer(7912, 25832).inverse(*OSLO_UTM32, [OSLO_NN2000, 0], epoch=2025)
    assert [each.message.code for each in caught] == ["heights_assumed", "zero_z"]
    assert (caught[0].message.topic, caught[0].message.parameter) == ("heights", "SOURCE_HEIGHTS")


def test_the_inverse_takes_points_with_no_height_as_the_algorithm_does():
    back = Transformer(7912, 5972).inverse(*OSLO_UTM32, epoch=2025)
    assert (back.x, back.y) == pytest.approx(OSLO[:2], abs=1e-8) and back.z is None


def test_the_inverse_refuses_a_frame_that_is_not_the_crss():
    with pytest.raises(Euref89Error) as refusal:
        Transformer(7912, 25832, frame="ITRF2020").inverse(*OSLO_UTM32, epoch=2025)
    assert refusal.value.parameter == "TARGET_FRAME"


def test_the_uncertainty_is_the_published_formulas():
    there = Transformer(7912, 5972, uncertainty=True).transform(*OSLO, epoch=2025)
    wanted = np.hypot((4.4, 2.5, np.hypot(4.2, 20)), 5 * np.array((0.24, 0.24, 0.85)))
    assert there.sigma == pytest.approx(wanted, abs=0.01)
    assert Transformer(7912, 5972).transform(*OSLO, epoch=2025).sigma is None
