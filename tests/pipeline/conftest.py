import pytest

from support.front_ends import by_command, front_end, in_processing  # noqa: F401


@pytest.fixture(autouse=True)
def _with_grids(grids):
    """Every test here has the official grids."""
