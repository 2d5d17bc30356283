"""Build the ZIP that QGIS's "Install from ZIP" takes: python tools/make_zip.py

It needs nothing but Python, so it runs on Windows and macOS as it is.
"""

from __future__ import annotations

import argparse
import runpy
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_FILES = ("__init__.py", "LICENSE", "README.md", ".secrets.baseline")
_FOLDERS = ("plugin", "ui", "resources", "docs")
_LEFT_OUT = ("plugin/cli/", "resources/grids/")
_ADDRESSES = ("email", "repository", "tracker", "homepage")
_CREDIT = (
    "The grids are the work of the Nordic Geodetic Commission (eur_nkg_*) and Kartverket (no_kv_*).\n"
    "They are distributed unchanged from OSGeo's PROJ-data, under CC BY 4.0:\n"
    "https://creativecommons.org/licenses/by/4.0/\n"
    "EGM96 (us_nga_*) is derived from the work of the US National Geospatial-Intelligence Agency: public domain.\n"
)


def plugin_files() -> list[Path]:
    """The plugin's files, but for metadata.txt, relative to the root."""
    inside = (path.relative_to(ROOT) for folder in _FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file())
    wanted = [
        path
        for path in inside
        if not path.as_posix().startswith(_LEFT_OUT)
        and not any(part.startswith((".", "__pycache__")) for part in path.parts)
    ]
    return sorted([*map(Path, _FILES), *wanted])


def _grids(folder: Path) -> dict[str, bytes]:
    """The official grids in a folder, with their credit."""
    registry = runpy.run_path(str(ROOT / "plugin" / "grids" / "registry.py"))
    found = {}
    for name, grid in registry["GRID_FILES"].items():
        if not (folder / name).is_file():
            print(f"Not included: {name} is not in {folder}.")
        elif grid.matches(content := (folder / name).read_bytes()):
            found[name] = content
        else:
            raise SystemExit(f"{folder / name} is not the official grid: its SHA-256 differs.")
    if not found:
        raise SystemExit(f"{folder} holds none of the official grids.")
    return {**found, "CREDIT.txt": _CREDIT.encode()}


def build(target: Path, grids: str = "", **addresses: str) -> Path:
    """Write the ZIP. The addresses go into metadata.txt, where plugins.qgis.org demands them."""
    contents = {path.as_posix(): (ROOT / path).read_bytes() for path in plugin_files()}
    lines = "".join(f"{key}={value.replace('%', '%%')}\n" for key, value in addresses.items() if value)
    contents["metadata.txt"] = (ROOT / "metadata.txt").read_bytes() + lines.encode()
    if grids:
        contents.update(
            {f"resources/grids/{name}": content for name, content in _grids(Path(grids).expanduser()).items()}
        )
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(f"euref89/{name}")  # with no time stamp, the same source gives the same ZIP
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grids", default="", help="a folder of official grids to include, for offline use")
    for name in _ADDRESSES:
        parser.add_argument(f"--{name}", default="", help="for plugins.qgis.org")
    arguments = vars(parser.parse_args())
    arguments["homepage"] = arguments["homepage"] or arguments["repository"]
    print(build(ROOT / "dist" / ("euref89-offline.zip" if arguments["grids"] else "euref89.zip"), **arguments))
    if missing := [name.upper() for name in _ADDRESSES if not arguments[name]]:
        print(f"QGIS installs it as it is. To publish it on plugins.qgis.org, also give: {', '.join(missing)}.")


if __name__ == "__main__":
    main()
