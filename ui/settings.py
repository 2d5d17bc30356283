"""The choices that outlast a session. Not the epoch, frame or columns: stale, they give a plausible, wrong result."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields

from qgis.core import QgsSettings

_GROUP, _VERSION = "euref89/dialog/", 1


@dataclass
class Settings:
    """Named as they are stored."""

    direction: str = "euref89:transform"
    strategy: str = "AUTO"
    strategyFile: str = ""
    targetCrs: str | None = None  # None until the user chooses one; empty for the algorithm's default
    heights: str = "AUTO"
    controlHeights: str = "AUTO"
    unfolded: bool = False

    @classmethod
    def load(cls) -> Settings:
        """The defaults, where nothing is stored."""
        store = QgsSettings()
        kinds = {each.name: bool if each.name == "unfolded" else str for each in fields(cls)}
        stored = {name: kind for name, kind in kinds.items() if store.contains(_GROUP + name)}
        return cls(**{name: store.value(_GROUP + name, kind(), type=kind) for name, kind in stored.items()})

    def save(self) -> None:
        """Store them for next time."""
        store = QgsSettings()
        for name, value in {**asdict(self), "version": _VERSION}.items():
            if value is None:
                store.remove(_GROUP + name)
            else:
                store.setValue(_GROUP + name, value)
