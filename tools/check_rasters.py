"""Test rasters with rasterio, which an installed package uses in GDAL's place: python -m tools.check_rasters PATH"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from . import ROOT

# One of each kind that rests on the library. Each run starts a process, so all the tests would take minutes.
_TESTS = {
    "accuracy": ("test_in_degrees", "test_across_the_edge_of_the_geoid[left.tif]"),
    "files": (
        "test_other_formats_are_read_unless_they_are_cut[in.png-PNG]",
        "test_a_raster_must_have_an_origin_and_a_pixel_size",
        "test_metadata_stays_and_what_is_stale_goes",
        "test_a_full_disk_is_a_refusal[40]",
    ),
    "pixels": (
        *(f"test_a_picture_keeps_its_pixels[{seed}]" for seed in (2, 6, 19, 22)),
        "test_a_palette_and_a_picture_s_scale_stay",
        "test_no_data_nan_and_masks_stay[-9999]",
        "test_scale_offset_and_unit[float32-1-0-ft-0.3048-float32]",
        "test_pixel_is_point",
    ),
    "resolving": (
        "test_a_coordinate_epoch_is_used",
        "test_egm96_heights_go_through_the_ellipsoid[1.0]",
        "test_kept_heights_and_pictures_are_not_later_converted",
    ),
}


def check_rasters(command: Path) -> None:
    """Run the rasters' own tests on an installed `euref89`. GDAL makes their inputs and reads their results."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["EUREF89_COMMAND"] = str(command.absolute())
    tests = [f"tests/formats/raster/test_{file}.py::{name}" for file, names in _TESTS.items() for name in names]
    if subprocess.run([sys.executable, "-m", "pytest", "-q", *tests], cwd=ROOT, env=environment).returncode:
        raise SystemExit(f"{command} fails the rasters' tests")
    print(f"{command}: the rasters' tests pass with rasterio")


if __name__ == "__main__":
    check_rasters(Path(sys.argv[1]))
