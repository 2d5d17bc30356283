"""What a strategy is: a frozen, cited chain of steps from an ITRF to EUREF89."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..messages.translation import tr
from .coverage import Outline
from .fields import Field
from .frames import frame_change
from .helmert import Helmert, Vector
from .steps import Step

REFERENCE_EPOCH = 1995.0  # tr: the central epoch of the campaigns that established EUREF89


@dataclass(frozen=True)
class Strategy:
    """The three steps of Nørbech & Plag (2002, section 2), and the tie to Norway's realisation."""

    name: str
    status: str  # official, approximate, reconstructed...: shown wherever the name is
    advice: str  # when to use it, and how accurate it is
    citation: str
    frame: str  # step 1: the ITRF that the coordinates are first expressed in, at their own epoch
    plate: tuple[Step, ...]  # step 2: remove the rigid plate's motion
    intraplate: tuple[Step, ...]  # step 3: remove the deformation inside the plate
    tie: tuple[Step, ...]  # from there to EUREF89
    mainland_only: bool
    area: Outline | None = None  # where a fit is valid
    leave_one_out_mm: Vector | None = None  # a fit's rms north, east, up; NaN where it has none
    grids: Mapping[str, Field] = field(default_factory=dict, compare=False, repr=False)  # once loaded

    @property
    def label(self) -> str:
        """The name with its status, for people."""
        return f"{self.name} ({tr(self.status)})"

    @property
    def grid_names(self) -> tuple[str, ...]:
        """The official grid files that it needs."""
        sources = (step.source for step in self.steps(self.frame) if not isinstance(step, Helmert))
        return tuple(dict.fromkeys(source for source in sources if isinstance(source, str)))

    def steps(self, source_frame: str) -> tuple[Step, ...]:
        """The whole chain, for coordinates in `source_frame`."""
        return (*frame_change(source_frame, self.frame), *self.plate, *self.intraplate, *self.tie)

    def proj_pipeline(self, frame: str, inverse: bool = False) -> str | None:
        """The chain as a PROJ pipeline on X, Y, Z and epoch; None if it holds a field that is no grid file."""
        words = []
        for step in self.steps(frame):
            word = step.proj_step()
            if word is None:
                return None
            words.append(word)
        if inverse:
            words = [word[5:] if word.startswith("+inv ") else f"+inv {word}" for word in reversed(words)]
        return " +step ".join(["+proj=pipeline", *words])
