import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from euref89 import Euref89Error
from euref89.plugin.engine.epochs import parse_epoch, parse_epochs


@pytest.mark.parametrize(
    "value",
    [
        *(2025.5, np.float32(2025.5), "2025.5", " 2025,5 ", "2\u00a0025,5", "25:183:43200", "2025:183:43200"),
        *("2025-07-02T12:00", "2025-07-02 12:00:00.000", "2025-07-02T12:00:00Z", "2025-07-02T14:00:00+02:00"),
        *("2025-07-02T07:00-0500", "2025-07-02 14:00:00.0 UTC+02:00", "2025/07/02 12:00:00", "20250702T120000Z"),
        *("20250702120000", "20250702_120000", "2. juli 2025 kl. 12.00", "2 July 2025 12:00", "Jul 2, 2025 12:00 PM"),
        *("2025:07:02 12:00:00", "02-Jul-2025 12:00", "2025-183T12:00", "Wed, 02 Jul 2025 14:00:00 CEST"),
        *("02.07.2025 12:00", "2.7.2025 12:00:00", np.datetime64("2025-07-02T12:00")),
        *(dt.datetime(2025, 7, 2, 12), dt.datetime(2025, 7, 2, 13, tzinfo=dt.timezone(dt.timedelta(hours=1)))),
    ],
)
def test_every_spelling_of_midyear_is_the_same_epoch(value):
    assert parse_epoch(value) == pytest.approx(2025.5, abs=1e-10)


def test_a_date_is_its_midnight_and_leap_years_are_longer():
    assert parse_epoch(dt.date(2024, 7, 2)) == parse_epoch("02.07.2024") == 2024.5
    assert parse_epoch("98:001:00000") == 1998.0


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        *((text, "ambiguous") for text in ("03/04/2025", "03-04-2025", "03.04.25")),
        *((text, "not a real date") for text in ("2025-02-30", "25:366:00000", "00:000:00000", "2025-01-01 25:00")),
        *((value, f"{value} is implausible") for value in (25, 45658, 20250101.5, "0", 0)),
        *((value, "missing") for value in (None, "", float("nan"))),
        ("summer", "cannot be read"),
    ],
)
def test_what_is_no_epoch_is_refused_with_its_cause(value, cause):
    with pytest.raises(Euref89Error, match=cause):
        parse_epoch(value)


def test_a_column_gives_each_bad_row_its_own_reason():
    epochs, problems = parse_epochs(["2025-01-01", None, "03/04/2025", 25, "2025-01-01"])
    assert epochs[[0, 4]].tolist() == [2025.0, 2025.0] and np.isnan(epochs[1:4]).all()
    assert "missing" in problems[1] and "ambiguous" in problems[2] and "implausible" in problems[3]


@pytest.mark.parametrize("value", [20240702, 20240702.0, "20240702", "2024-184", "2-jul-24", "2nd July 2024"])
def test_dates_with_no_time(value):
    assert parse_epoch(value) == parse_epochs([value])[0][0] == 2024.5


def test_one_row_settles_the_order_of_day_and_month_for_its_column():
    assert (
        parse_epochs(["02/07/2024", "25/07/2024"])[0][0] == parse_epochs(["07/02/2024", "07/25/2024"])[0][0] == 2024.5
    )
    assert list(parse_epochs(["02/07/2024", "25/07/2024", "07/25/2024"])[1]) == [0]


def test_numpy_dates_are_not_taken_for_day_counts():
    assert parse_epochs(np.array(["2025-01-01"], dtype="datetime64[D]"))[0].tolist() == [2025.0]


@given(st.datetimes(dt.datetime(1981, 1, 1), dt.datetime(2099, 1, 1)))
def test_a_time_is_its_share_of_its_year(time):
    start, end = dt.datetime(time.year, 1, 1), dt.datetime(time.year + 1, 1, 1)
    assert parse_epoch(time.isoformat()) == pytest.approx(time.year + (time - start) / (end - start), abs=1e-10)
