"""Render a report's page. Jinja2 and plotly are imported only here, and only when a report is made."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.coverage import mainland_outline
from ..errors import Euref89Error
from ..i18n import language, tr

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


def arrow_map(names: Sequence[str], lon_lat: np.ndarray, arrows_mm: dict[str, np.ndarray]) -> dict[str, Any]:
    """What the page's script needs to draw sets of north, east, up vectors at stations."""
    return {
        "names": [plot_text(name) for name in names],
        "places": rounded(lon_lat, 7),
        "sets": [{"name": name, "vectors": rounded(vectors, 2)} for name, vectors in arrows_mm.items()],
        "outline": mainland_outline(),
    }


def _number(value: float, decimals: int = 1) -> str:
    return "–" if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def render(template: str, data: dict[str, Any], **values: Any) -> str:
    """The page, with `data` for its script."""
    try:
        from jinja2 import Environment, FileSystemLoader, StrictUndefined
        from plotly.offline import get_plotlyjs
    except ImportError as error:
        raise Euref89Error(
            tr("The report needs Jinja2 and plotly ({cause}). Install them: pip install jinja2 plotly", cause=error)
        ) from None
    environment = Environment(loader=FileSystemLoader(_TEMPLATES), autoescape=True, undefined=StrictUndefined)
    environment.filters["number"] = _number
    axes = [tr("north"), tr("east"), tr("up")]
    words = {"axes": axes, "longitude": tr("Longitude (°)"), "latitude": tr("Latitude (°)"), "year": tr("Year")}
    data = {**data, "colours": COLOURS, "words": words}
    page = environment.get_template(template)
    return page.render(tr=tr, language=language(), axes=axes, data=data, plotly=get_plotlyjs(), **values)
