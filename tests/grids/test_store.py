import shutil

import pytest

import euref89
from euref89.plugin.engine.catalogue import TRANSLATION_GRID, VELOCITY_2017_GRID
from euref89.plugin.grids import store
from support.oracle import OSLO, geocentric


def test_a_grid_with_the_right_name_and_other_content_is_not_used(official_grids, grid_folder):
    for name in (TRANSLATION_GRID, VELOCITY_2017_GRID):
        shutil.copyfile(official_grids / name, grid_folder / name)
    assert euref89.transform(geocentric(OSLO), 2025.0).strategy == "NKG2020"
    altered = bytearray((grid_folder / TRANSLATION_GRID).read_bytes())
    altered[-1] ^= 1
    (grid_folder / "new").write_bytes(altered)
    (grid_folder / "new").replace(grid_folder / TRANSLATION_GRID)
    with pytest.warns(euref89.Euref89Warning, match=f"{TRANSLATION_GRID} is not used"):
        assert euref89.transform(geocentric(OSLO), 2025.0).strategy == "COMPACT"
    with pytest.raises(store.MissingGridError, match="SHA-256 differs"):
        euref89.transform(geocentric(OSLO), 2025.0, strategy="NKG2020")


def test_the_named_folder_is_the_only_one_searched(official_grids, grid_folder, monkeypatch):
    monkeypatch.setenv("PROJ_DATA", str(official_grids))
    assert store.find(TRANSLATION_GRID).path is None


def test_the_search_goes_on_past_a_wrong_copy(official_grids, grid_folder, monkeypatch):
    (grid_folder / TRANSLATION_GRID).write_bytes(b"older")
    monkeypatch.delenv("EUREF89_GRIDS")
    monkeypatch.setenv("PROJ_LIB", str(official_grids))
    monkeypatch.setattr(store, "_profile_folder", grid_folder)
    search = store.find(TRANSLATION_GRID)
    assert search.grid and str(grid_folder) in search.warnings[0]
