"""Render a report's page. Jinja2 and plotly are imported only here, and only when a report is made."""

from __future__ import annotations

import base64
import html
import math
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.coverage import mainland_outline
from ..messages.codes import Code, Message
from ..messages.errors import refused
from ..messages.translation import language, tr
from . import thinning

COLOURS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#d55e00", "#56b4e9", "#000000", "#999933")
_TEMPLATES = Path(__file__).with_name("templates")


def plot_text(text: str) -> str:
    """Plotly reads tags in labels, so users' text is escaped for it as well."""
    return html.escape(text, quote=False)


def rounded(values: np.ndarray, decimals: int) -> list[Any]:
    """For JSON: nested lists, with None for NaN."""
    cells = np.round(values, decimals).astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def arrow_map(
    names: Sequence[str], lon_lat: np.ndarray, arrows_mm: dict[str, np.ndarray], listed: np.ndarray
) -> dict[str, Any]:
    """What the page's script needs to draw sets of north, east, up vectors: the `listed` rows, and a spread of all."""
    rows = np.union1d(listed, thinning.evenly(len(names), thinning.MOST_MAPPED))
    return {
        "names": [plot_text(thinning.shortened(names[row])) for row in rows],
        "places": rounded(lon_lat[rows], 7),
        "sets": [{"name": name, "vectors": rounded(vectors[rows], 2)} for name, vectors in arrows_mm.items()],
        "outline": mainland_outline(),
        "total": len(names),
    }


def _number(value: float, decimals: int = 1) -> str:
    return "–" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def _packed_plotly() -> str:
    """Plotly's script, deflated: as Debian ships it, it is 8.6 MB. Empty where there is none, as in QGIS on macOS."""
    try:
        from plotly.offline import get_plotlyjs

        return base64.b64encode(zlib.compress(get_plotlyjs().encode())).decode()
    except (ImportError, OSError):
        return ""


def _bounded(warnings: Sequence[str]) -> list[str]:
    """A report's reader has no parameters to set, so the remedies are left out."""
    told = (f"{each.place} {each.cause}".strip() for each in map(Message.of, warnings) if each.cause)
    distinct = list(dict.fromkeys(told))
    shown = [thinning.shortened(text, thinning.LONGEST_TEXT) for text in distinct[: thinning.MOST_WARNINGS]]
    if len(shown) < len(distinct):
        shown.append(tr("More warnings are in the log: {count}.", count=len(distinct) - len(shown)))
    return shown


def render(template: str, data: dict[str, Any] | None, warnings: Sequence[str] = (), **values: Any) -> str:
    """The page, with `data` for its script, if it has one. Without plotly it has all but its figures."""
    try:
        from jinja2 import Environment, FileSystemLoader, StrictUndefined
    except ImportError:
        raise refused(
            Code.MISSING_SOFTWARE,
            tr("The report needs the Python package Jinja2. Install it (pip install jinja2), or ask for no report."),
        ) from None
    environment = Environment(loader=FileSystemLoader(_TEMPLATES), autoescape=True, undefined=StrictUndefined)
    environment.filters.update(number=_number, shortened=thinning.shortened)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    axes = [tr("north"), tr("east"), tr("up")]
    words = {"axes": axes, "longitude": tr("Longitude (°)"), "latitude": tr("Latitude (°)"), "year": tr("Year")}
    return environment.get_template(template).render(
        tr=tr,
        language=language(),
        axes=axes,
        data=data and {**data, "colours": COLOURS, "words": words},
        plotly=_packed_plotly() if data else "",
        warnings=_bounded(warnings),
        longest_text=thinning.LONGEST_TEXT,
        **values,
    )
