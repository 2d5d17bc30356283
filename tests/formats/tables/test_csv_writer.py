import io
from decimal import Decimal

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from euref89.plugin.formats.tables.csv_writer import CsvWriter


@given(st.lists(st.floats(-1e7, 1e7) | st.just(np.nan), min_size=1, max_size=20), st.integers(0, 10))
@example([0.99996, -0.00004, -9.99999, 100.0, 0.0, np.nan], 4)
def test_numbers_are_written_to_their_last_decimal(values, decimals):
    file = io.StringIO()
    CsvWriter(file, ["a", "b", "c"], [decimals, decimals, None]).write([values, values, ["x"] * len(values)])
    rows = [line.split(",") for line in file.getvalue().splitlines()[1:]]
    assert len(rows) == len(values)
    for (first, second, text), value in zip(rows, values):
        assert (second, text) == (first, "x") and (first == "") == np.isnan(value)
        if first:
            assert first == f"{Decimal(first) + 0:.{decimals}f}"  # no padding, and no minus zero
            assert abs(Decimal(first) - Decimal(value)) * 10**decimals < Decimal("0.50001")
