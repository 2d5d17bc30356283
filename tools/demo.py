"""The main job through qgis_process, on the paper's nine stations: make demo"""

from __future__ import annotations

import csv
import tempfile
from pathlib import Path

from . import ROOT, SAMPLE, make_zip
from .scratch_profile import ScratchProfile


def main() -> None:
    archive = make_zip.build(ROOT / "dist" / "euref89.zip")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        profile = ScratchProfile(folder, archive=archive)
        print(f"Built {archive.relative_to(ROOT)}, and installed it in a scratch profile.")
        observed, known, result = folder / "itrf2014.gpkg", folder / "euref89.gpkg", folder / "result.csv"
        profile.process("euref89:import", FILE=SAMPLE / "stations_itrf2014.csv", OUTPUT=observed)
        profile.process("euref89:import", FILE=SAMPLE / "stations_euref89.csv", OUTPUT=known)
        answer = profile.process(
            "euref89:transform", INPUT=observed, CONTROL=known, TARGET_CRS="EPSG:25833", OUTPUT=result
        )
        rows = list(csv.DictReader(result.read_text(encoding="utf-8-sig").splitlines()))
    for message in (*answer["log"].get("info", []), *answer["log"].get("warning", [])):
        print(message)
    print(f"\n{'':8}{'EUREF89 UTM 33 (m)':>25}{'shift (m)':>24}{'residual (mm)':>21}")
    print(f"{'station':8}{'north':>13}{'east':>12}{'north':>8}{'east':>8}{'up':>8}{'north':>7}{'east':>7}{'up':>7}")
    for row in rows:
        shift = "".join(f"{float(row[f'shift_{axis}']):8.3f}" for axis in "neu")
        residual = (
            "".join(f"{float(row[f'res_{axis}']):7.1f}" for axis in "neu") if row["res_n"] else "     no control point"
        )
        print(f"{row['name']:8}{float(row['out_y']):13.3f}{float(row['out_x']):12.3f}{shift}{residual}")


if __name__ == "__main__":
    main()
