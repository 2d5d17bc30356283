"""All that the user has chosen, as one frozen value. Widgets show it and replace it, and hold nothing of their own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

from ..plugin.engine.frames import FRAME_NAMES, Datum
from ..plugin.engine.heights import KEEP
from ..plugin.resolve import AUTO
from .algorithms import HEIGHTS, INVERSE, TRANSFORM

CUSTOM = "CUSTOM"


@dataclass(frozen=True)
class Data:
    """One data set, with all that is said of it. The next one is a new value, so nothing carries over."""

    layer_id: str = ""  # the data is a layer,
    path: Path | None = None  # or a file,
    text: str = ""  # or typed
    files: tuple[Path, ...] = ()  # that were opened together, to be run with the same choices
    position: int = 0  # of this one among them

    crs: str = ""
    frame: str = ""
    heights: str = ""  # what its Z is, and never what it is to become
    columns: tuple[tuple[str, str], ...] = ()  # by parameter
    epoch: str = ""
    epoch_field: str = ""
    has_epoch_field: bool = False
    only_heights: bool = False  # it has turned out to be in EUREF89, whatever direction is chosen
    heights_crs: str | None = None  # the target where only heights change; no remembered CRS moves such data

    selected_only: bool = False
    id_field: str = ""
    control_id: str = ""
    control_id_field: str = ""
    tolerance_h_mm: float = 0.0
    tolerance_u_mm: float = 0.0
    output: str = ""
    report: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether no data is chosen."""
        return not (self.layer_id or self.path or self.text.strip())

    @property
    def files_left(self) -> int:
        """How many come after this one."""
        return max(len(self.files) - self.position - 1, 0)

    def without_control(self) -> Data:
        """What was said of a control layer goes with it."""
        return replace(self, control_id="", control_id_field="", tolerance_h_mm=0.0, tolerance_u_mm=0.0)


@dataclass(frozen=True)
class State:
    """Each tab has its own data, so that a look at the other changes nothing."""

    chosen: Data = Data()
    typed: Data = Data()
    is_typing: bool = False
    direction: str = TRANSFORM
    strategy: str = AUTO
    strategy_file: str = ""
    target_frame: str = FRAME_NAMES[0]
    target_crs: str | None = None  # None for the data's own UTM zone
    target_heights: str = AUTO
    control_heights: str = AUTO
    unfolded: bool = False

    @property
    def data(self) -> Data:
        """That of the tab which is shown."""
        return self.typed if self.is_typing else self.chosen

    @property
    def task(self) -> str:
        """The id of the algorithm to run."""
        return HEIGHTS if self.data.only_heights else self.direction

    @property
    def chosen_crs(self) -> str | None:
        """The task's target, if the user has chosen one."""
        return self.data.heights_crs if self.task == HEIGHTS else self.target_crs

    @property
    def chooses_heights(self) -> bool:
        """Whether the result's heights are open to choice. An ITRF's are ellipsoidal, and kept ones stay."""
        return self.task == HEIGHTS or (self.task == TRANSFORM and self.data.heights != KEEP)

    def with_data(self, data: Data) -> State:
        """With other data in the tab that is shown."""
        return replace(self, typed=data) if self.is_typing else replace(self, chosen=data)

    def saying(self, **said: Any) -> State:
        """With something more said of the data."""
        return self.with_data(replace(self.data, **said))

    def turned_to(self, **which: Any) -> State:
        """With another layer or file. An epoch that was typed with nothing chosen is meant for this one."""
        data = replace(self.chosen if self.chosen.is_empty else Data(), **which)
        return replace(self, chosen=data, is_typing=False)

    def in_direction(self, direction: str) -> State:
        """A layer's frame is a parameter of one algorithm, and means nothing to the next. A file's is its import's."""
        frame = "" if self.data.layer_id else self.data.frame
        return replace(self.saying(only_heights=False, frame=frame), direction=direction)

    def in_frame(self, frame: str) -> State:
        """Data in EUREF89 has only its heights to change, and data in an ITRF must be transformed."""
        if frame == Datum.EUREF89:
            return self.saying(frame=frame, only_heights=self.data.only_heights or self.direction == TRANSFORM)
        direction = TRANSFORM if frame and self.task == HEIGHTS else self.direction
        return replace(self.saying(frame=frame, only_heights=False), direction=direction)

    def with_control(self, layer_id: str) -> State:
        """With another control layer, or none."""
        if layer_id:
            return self.saying(control_id=layer_id, control_id_field="")
        return self.with_data(self.data.without_control())

    def without_layers(self, layer_ids: list[str]) -> State:
        """Layers that leave the project are not replaced by any others."""

        def spared(data: Data) -> Data:
            if data.layer_id in layer_ids:
                return Data()
            return data.without_control() if data.control_id in layer_ids else data

        return replace(self, chosen=spared(self.chosen), typed=spared(self.typed))

    def answered(self, settings: Mapping[str, str]) -> State:
        """With the choices that stand for some of the algorithms' parameters."""
        state = self
        for parameter, value in settings.items():
            state = _BY_PARAMETER[parameter](state, value)
        return state

    def can_answer(self, settings: Mapping[str, str]) -> bool:
        """Whether the dialog has a control for each of them."""
        return settings.keys() <= _BY_PARAMETER.keys()

    def gives_the_result_of(self, other: State) -> bool:
        """Whether the two differ in nothing that a run depends on. What is said of one file leaves the others alone."""
        mine, theirs = self.data, other.data
        is_sibling = mine.files == theirs.files and mine.position != theirs.position
        apart = {"chosen": Data(), "typed": Data(), "unfolded": False}
        return (is_sibling or mine == theirs) and replace(self, **apart) == replace(other, **apart)  # type: ignore[arg-type]


Change = Callable[[State], State]


def _unless_auto(value: str) -> str:
    return "" if value == AUTO else value


def _with_height_system(state: State, value: str) -> State:
    """The inverse's HEIGHT_SYSTEM labels its input, and the dialog never sets it."""
    return state if state.task == INVERSE else replace(state, target_heights=value)


_BY_PARAMETER: dict[str, Callable[[State, str], State]] = {
    "SOURCE_CRS": lambda state, value: state.saying(crs=value),
    "SOURCE_FRAME": lambda state, value: state.in_frame(_unless_auto(value)),
    "SOURCE_HEIGHTS": lambda state, value: state.saying(heights=_unless_auto(value)),
    "EPOCH": lambda state, value: state.saying(epoch=value, has_epoch_field=False),
    "EPOCH_FIELD": lambda state, value: state.saying(epoch_field=value, has_epoch_field=bool(value)),
    "HEIGHT_SYSTEM": _with_height_system,
    "TARGET_CRS": lambda state, value: replace(state, target_crs=value or None),
    "CONTROL_HEIGHT_SYSTEM": lambda state, value: replace(state, control_heights=value),
    "STRATEGY": lambda state, value: replace(state, strategy=value),
    "STRATEGY_FILE": lambda state, value: replace(state, strategy_file=value),
}
