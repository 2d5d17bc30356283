"""Numbers that a script gives, with their CRS."""

from __future__ import annotations

import numpy as np

from ..messages.codes import Topic
from ..messages.translation import tr
from ..metadata.model import Metadata, Statement
from ..operation.protocols import Reader


class ArrayReader(Reader):
    """It has only their metadata: the caller gives the points to the operation itself."""

    def __init__(self, crs: str, z: np.ndarray | None, has_own_epochs: bool) -> None:
        super().__init__()
        self.metadata = Metadata(
            None,
            (Statement(Topic.CRS, crs, tr("the CRS")),),
            has_z=z is not None,
            name=tr("The input"),
            every_z_is_zero=lambda: z is not None and z.size > 0 and not np.nan_to_num(z).any(),
            epoch_source="epoch" if has_own_epochs else "",
        )
