"""The choices that outlast a session. What is said of the data does not: stale, it gives a plausible, wrong result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsSettings

from ..plugin.engine.catalogue import STRATEGY_NAMES
from ..plugin.engine.heights import FULL_NAMES
from ..plugin.resolve.height_choices import HEIGHT_CHOICES
from .algorithms import HEIGHTS, INVERSE, TRANSFORM
from .state import State

_GROUP, _VERSION = "euref89/dialog/", 1
_HEIGHTS = [name for name in HEIGHT_CHOICES if name not in FULL_NAMES]
# By the name that it is stored under: the state's field, and the values that it may have.
_STORED = {
    "direction": ("direction", (TRANSFORM, INVERSE)),
    "strategy": ("strategy", STRATEGY_NAMES),
    "strategyFile": ("strategy_file", None),
    "targetCrs": ("target_crs", None),
    "heights": ("target_heights", _HEIGHTS),
    "controlHeights": ("control_heights", _HEIGHTS),
}


def remembered() -> State:
    """The defaults, where nothing usable is stored."""
    store = QgsSettings()
    found: dict[str, Any] = {"unfolded": store.value(_GROUP + "unfolded", False, type=bool)}
    for key, (field, allowed) in _STORED.items():
        value = store.value(_GROUP + key, "", type=str)
        if store.contains(_GROUP + key) and (allowed is None or value in allowed):
            found[field] = value
    state = State(**found)
    return replace(state, target_crs="EPSG:4937") if state.target_crs == "" else state  # the algorithm's default


def remember(state: State) -> None:
    """Store the choices for next time. That only the heights are to change is a fact about the data."""
    store = QgsSettings()
    values = {key: getattr(state, field) for key, (field, _) in _STORED.items()}
    if state.direction == HEIGHTS:
        values["direction"] = remembered().direction
    for key, value in {**values, "unfolded": state.unfolded, "version": _VERSION}.items():
        if value is None:
            store.remove(_GROUP + key)
        else:
            store.setValue(_GROUP + key, value)
