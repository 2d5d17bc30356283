"""euref89:inverse."""

from __future__ import annotations

from ..messages.translation import tr
from .base import inputs
from .transform import Transform


class Inverse(Transform):
    """EUREF89 to an ITRF at an epoch."""

    ID = "inverse"
    INVERSE = True

    def displayName(self) -> str:
        return tr("Transform EUREF89 to ITRF")

    def shortHelpString(self) -> str:
        summary = tr(
            "Transforms EUREF89 coordinates to an ITRF at any epoch, for stake-out with PPP and for base station "
            "coordinates. It undoes the forward transformation exactly. The shift is the result minus the input. "
            "A control layer must be in the target frame, at the same epoch."
        )
        return f"{summary}\n{inputs.strategy_help()}"

    def describe_target(self) -> tuple[str, str]:
        return (
            tr(
                "An ITRF or WGS 84 CRS. A EUREF89 CRS gives its map projection in the target frame. By default "
                "geographic."
            ),
            tr("The input's heights. AUTO takes them from its CRS or data. The result's are always ellipsoidal."),
        )
