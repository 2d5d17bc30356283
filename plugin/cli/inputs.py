"""From the command's arguments and files to what the jobs take."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..engine.epochs import parse_epoch
from ..engine.frames import get_frame
from ..engine.transform import Velocities
from ..errors import Euref89Error
from ..formats.points import Hints, PointBatch
from ..formats.rows import optional_number
from ..jobs.importing import EUREF89, ImportedFile
from ..jobs.points import Points, Source, gather
from ..jobs.roles import AUTO
from ..jobs.transform import Options
from .console import Console


def read_options(arguments: Namespace) -> Options:
    """The choices, as a job takes them."""
    return Options(
        frame=AUTO if arguments.frame.upper() == AUTO else get_frame(arguments.frame).name,
        strategy=getattr(arguments, "strategy", None) or ("CUSTOM" if arguments.strategy_file else AUTO),
        strategy_file=arguments.strategy_file,
        target_crs=getattr(arguments, "target_crs", ""),
        height_system=arguments.height_system,
        control_height_system=arguments.control_height_system,
        inverse=arguments.command == "inverse",
    )


class Input:
    """The file of points."""

    def __init__(self, path: Path, arguments: Namespace, options: Options, console: Console) -> None:
        self._console = console
        self._epoch = None if arguments.epoch is None else parse_epoch(arguments.epoch)
        columns = arguments.id_field, arguments.x_field, arguments.y_field, arguments.z_field, arguments.epoch_field
        hints = Hints(*columns, wants_epoch=self._epoch is None)
        frame, unstated = (AUTO, EUREF89) if options.inverse else (options.frame, None)
        self.imported = ImportedFile(path, frame, arguments.source_crs, hints, console.log, unstated)
        if any(columns) and "CSV" not in self.imported.file.format:
            raise Euref89Error(f"The --…-field options are for tables, and this file is {self.imported.file.format}.")
        self._local = bool(arguments.velocity_neu)
        names = [column.name for column in self.imported.file.columns]
        wanted = arguments.velocity_neu or arguments.velocity_xyz or []
        if missing := [name for name in wanted if name not in names]:
            raise Euref89Error(f"There is no column “{missing[0]}”. The other columns are: {', '.join(names)}.")
        self._velocity_columns = [names.index(name) for name in wanted]

    def batches(self) -> Iterator[tuple[PointBatch, Points]]:
        """Each batch as the file has it, and as a job wants it."""
        for batch in self.imported.batches():
            epochs = batch.epochs if self._epoch is None else np.full(len(batch.names), self._epoch)
            points = Points(batch.coordinates, epochs, batch.names)
            if self._velocity_columns and batch.names:
                cells = [
                    [optional_number(str(cell)) for cell in batch.values[column]] for column in self._velocity_columns
                ]
                points.velocities = Velocities(np.array(cells, dtype=float).T, self._local)
            yield batch, points
            self._console.progress(batch.fraction_read)


def read_control(arguments: Namespace, unstated: str, console: Console) -> tuple[Source, Points]:
    """The control file. One that names no datum is in the one that control must be in."""
    hints = Hints(wants_epoch=False)
    control = ImportedFile(Path(arguments.control), AUTO, arguments.control_crs, hints, console.log, unstated)
    return control.source, gather(Points(each.coordinates, each.epochs, each.names) for each in control.batches())
