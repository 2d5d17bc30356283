"""Programs' own tables. Each is a header and a few settings for the table reader."""

from __future__ import annotations

import re
from dataclasses import replace

from ...messages.codes import Topic
from ...messages.translation import tr
from ...metadata.model import Statement
from ...metadata.number_text import optional_number
from ...metadata.statements import statements_in, statements_in_lines
from .. import rows
from ..points import ColumnChoice
from ..text import cells
from ..text.text_file import Line, TextFile
from .header_lines import headed_tables
from .table import Table

IMAGE = r"\S+\.(?i:jpe?g|tiff?|png|dng|raw|bmp)"
_MRK_ROW = r"^\s*\d+\s+-?[\d.]+\s+\[-?\d+\]\s.*,Lat\s.*,Lon\s"
_MRK_HEADERS = (
    "name;gps_seconds;gps_week;offset_north_mm;offset_east_mm;offset_down_mm;latitude;longitude;ellipsoidal height;"
    "sigma_north;sigma_east;sigma_up;quality"
)
_MRK_CELLS = re.compile(
    r"\s*(\d+)\s+(\S+)\s+\[(\S+)\]\s+(\S+),N\s+(\S+),E\s+(\S+),V\s+(\S+),Lat\s+(\S+),Lon\s+(\S+),Ellh"
    r"\s+([^\s,]+),\s*([^\s,]+),\s*([^\s,]+)\s+(\d+),Q\b.*"
)
_GEO_HEADERS = ["name", "x", "y", "z", "yaw", "pitch", "roll", "accuracy_h", "accuracy_v", "extras"]


def _find_line(text: TextFile, pattern: str) -> Line | None:
    return next((line for line in text.head if re.search(pattern, line[1])), None)


def _padded(words: list[str], least: int, width: int) -> list[str]:
    """For rows whose last cells are optional, and whose very last may be several words."""
    if len(words) < least:
        return words
    return [*(words + [""] * width)[: width - 1], " ".join(words[width - 1 :])]


def dji_mrk(text: TextFile, choice: ColumnChoice) -> Table | None:
    """DJI's log of photos. The position is the antenna's; the offsets lead from it to the camera."""
    if not text.find(_MRK_ROW):
        return None

    def cut(line: str) -> list[str]:
        match = _MRK_CELLS.fullmatch(line)
        if not match or match[13] == "0" or not (optional_number(match[7]) or optional_number(match[8])):
            raise rows.no_fix() if match else rows.malformed("DJI MRK")
        return list(match.groups())

    warnings = [tr("The positions are the antenna's. The offsets to the camera are kept as columns, and not applied.")]
    warnings += [rows.relative_warning()] if text.find(r"\s(3[2-9]|4\d|50),Q") else []
    return Table(text, "\t", 1, _MRK_HEADERS.split(";"), "DJI MRK", cut, statements=[], warnings=warnings)


def odm_crs(line: str) -> list[Statement]:
    """The CRS on the first line of one of OpenDroneMap's files; nothing if it is no such line."""
    source = tr("line {line}", line=1)
    if utm := re.fullmatch(r"\s*WGS ?84 UTM (\d\d?) ?([NS])\s*", line, re.IGNORECASE):
        return [Statement(Topic.CRS, f"EPSG:{(32600 if utm[2] in 'Nn' else 32700) + int(utm[1])}", source)]
    return statements_in(line, source) if re.match(r"(?i)\s*(EPSG:\d|\+proj=|WGS ?84\s*$)", line) else []


def odm_geo(text: TextFile, choice: ColumnChoice) -> Table | None:
    """OpenDroneMap's positions of images."""
    crs = odm_crs(text.head[0][1])
    if not (crs and any(re.match(rf"\s*{IMAGE}\s+-?[\d.]+\s+-?\d", line) for _, line in text.head[1:])):
        return None
    width = min(max(len(line.split()) for _, line in text.head[1:]), len(_GEO_HEADERS))
    least = min(width, 4)

    def cut(line: str) -> list[str]:
        return _padded(line.split(), least, width)

    first_line = text.head[0][0] + 1
    return Table(text, cells.SPACES, first_line, _GEO_HEADERS[:width], "OpenDroneMap geo", cut, True, crs)


def metashape(text: TextFile, choice: ColumnChoice) -> Table | None:
    """Agisoft Metashape's export of cameras or markers. Its X is always east."""
    if not text.find(r"^#\s*CoordinateSystem:"):
        return None
    table = next((each for each in headed_tables(text) if each.headers[0].lower() == "label"), None)
    if table is None:
        return None
    table = replace(table, format="Metashape", x_is_east=True, fit=None)
    if table.delimiter != cells.SPACES or table.sample:
        return table
    # With spaces, empty values leave no trace. The position comes first; which labels the rest belong to is not known.
    known = 4 + (table.headers[1].lower() == "enable")
    width = max(known, *(len(line.split()) for number, line in text.head if number >= table.first_line), 0)
    headers = table.headers[:known] + [""] * (width - known)
    warning = tr("The rows have fewer values than the header has labels. The first three are read as the position.")
    return replace(table, headers=headers, own_cut=lambda line: _padded(line.split(), known, width), warnings=[warning])


def pride(text: TextFile, choice: ColumnChoice) -> Table | None:
    """PRIDE PPP-AR's kin and pos files. They state no frame: the name of an antenna table is none."""
    header = _find_line(text, r"^\*\s*(Name\s+)?Mjd\b.*\sX\s+Y\s+Z\b")
    if not (header and text.find("END OF HEADER")):
        return None
    names = header[1].lstrip("*").split()
    # X, Y, Z are the solution, and the degrees only a copy. The count of satellites is several words.
    counts = next((at for at, name in enumerate(names) if name.startswith("Nsat")), None)
    kept = [at for at, name in enumerate(names) if name not in ("Latitude", "Longitude", "Height")]

    def cut(line: str) -> list[str]:
        words = line.split()
        if line.startswith("*"):
            return []
        if "*" in words[:3] or (len(words) > 1 and words[1].endswith("*")):
            raise rows.no_fix()
        if counts is not None and len(words) > len(names):
            end = counts + 1 + len(words) - len(names)
            words[counts:end] = [" ".join(words[counts:end])]
        rows.require_count(words, len(names))
        return [words[at] for at in kept]

    station = text.find(r"^(\S+)\s+STATION\s*$")
    table = Table(text, cells.SPACES, header[0] + 1, [names[at] for at in kept], "PRIDE PPP-AR", cut, statements=[])
    return replace(table, station=station[1] if station else text.stem)


def ginan(text: TextFile, choice: ColumnChoice) -> Table | None:
    """Ginan's POS, and the PBO time series that it follows. The date is used: the decimal year can be a day late."""
    title, header = (
        text.find(r"Station Position Time Series(?:.*Frame\s*:\s*(\S+))?"),
        _find_line(text, r"^\*YYYY.*\sX\s+Y\s+Z"),
    )
    if not (title and header):
        return None
    names = header[1].split()
    x = names.index("X")
    kept = [at for at in range(x, len(names)) if names[at].lower() not in ("nlat", "elong", "height")]

    def cut(line: str) -> list[str]:
        rows.require_count(words := line.split(), len(names))
        return [" ".join(words[: x - 1]), *(words[at] for at in kept)]

    station = text.find(r"^4-character ID\s*:\s*(\S+)")
    frame = [Statement(Topic.FRAME, title[1], tr("the file"))] if title[1] else []
    table = Table(
        text, cells.SPACES, header[0] + 1, ["date", *(names[at] for at in kept)], "Ginan", cut, statements=frame
    )
    return replace(table, station=station[1] if station else text.stem)


def terrapos(text: TextFile, choice: ColumnChoice) -> Table | None:
    """TerraPos's output. Columns may be blank, so each value goes to the label that it stands under."""
    header = _find_line(text, r"^#.*\bLat \(deg\)\s+Lon \(deg\)")
    if not (header and text.find(r"(?i)^#.*TerraPos")):
        return None
    labels = list(re.finditer(r"\S+(?: ?\(\w+\))?", " " + header[1][1:]))
    names = [label[0] for label in labels]
    solid = 1 + max(at for at, name in enumerate(names) if name.startswith(("Lon", "Hght")))  # never blank up to here

    def cut(line: str) -> list[str]:
        values = list(re.finditer(r"\S+", line))
        if line.startswith("#") or len(values) < solid:
            return [] if line.startswith("#") else line.split()
        row = [value[0] for value in values[:solid]] + [""] * (len(names) - solid)
        for value in values[solid:] if len(names) > solid else ():
            row[min(range(solid, len(names)), key=lambda at: abs(labels[at].end() - value.end()))] = value[0]
        return row

    comments = [line for line in text.head if line[0] < header[0]]
    statements = statements_in_lines(comments)
    if epoch := text.find(r"^#\s*\w+\((\d{4}\.\d+)\)"):
        statements.append(Statement(Topic.EPOCH, epoch[1], tr("the file")))
    return Table(text, cells.SPACES, header[0] + 1, names, "TerraPos", cut, statements=statements, station=text.stem)
