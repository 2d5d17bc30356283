"""From the command's arguments and files to what the jobs take."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..engine.points import Points, gather
from ..engine.transform import Velocities
from ..formats.point_reader import ImportedFile
from ..formats.points import ColumnChoice, PointBatch
from ..messages.codes import Code
from ..messages.errors import refused
from ..metadata.number_text import optional_number
from ..operation.job import Options
from ..resolve import AUTO
from ..resolve.height_choices import wanted_heights
from .console import Console


def read_options(arguments: Namespace) -> Options:
    """The choices, as a job takes them."""
    return Options(
        frame=AUTO if arguments.frame.upper() == AUTO else arguments.frame,
        epoch=arguments.epoch,
        source_heights=arguments.source_heights,
        strategy=arguments.strategy or ("CUSTOM" if arguments.strategy_file else AUTO),
        strategy_file=arguments.strategy_file,
        target_crs=arguments.target_crs,
        height_system=arguments.height_system,
        control_height_system=arguments.control_height_system,
        inverse=arguments.command == "inverse",
        uncertainty=bool(arguments.uncertainty),
    )


class Input(ImportedFile):
    """The file of points."""

    def __init__(self, path: Path, arguments: Namespace, options: Options, console: Console) -> None:
        self._console = console
        choice = ColumnChoice(
            arguments.id_field,
            arguments.x_field,
            arguments.y_field,
            arguments.z_field,
            arguments.epoch_field,
            wants_epoch=options.epoch is None and arguments.command != "heights",
            heights=wanted_heights(options.source_heights, options.height_system if options.inverse else AUTO),
        )
        super().__init__(path, arguments.source_crs, choice, console.log)
        self._local = bool(arguments.velocity_neu)
        names = [column.name for column in self.file.columns]
        wanted = arguments.velocity_neu or arguments.velocity_xyz or []
        if missing := [name for name in wanted if name not in names]:
            self.close()
            raise refused(
                Code.BAD_ARGUMENT, f"There is no column “{missing[0]}”. The other columns are: {', '.join(names)}."
            )
        self._velocity_columns = [names.index(name) for name in wanted]

    def with_points(self) -> Iterator[tuple[PointBatch, Points]]:
        """Each batch as the file has it, and as a job wants it."""
        for batch in self.batches():
            points = Points(batch.coordinates, batch.epochs, batch.names)
            if self._velocity_columns and batch.names:
                cells = [
                    [optional_number(str(cell)) for cell in batch.values[column]] for column in self._velocity_columns
                ]
                points.velocities = Velocities(np.array(cells, dtype=float).T, self._local)
            yield batch, points
            self._console.progress(batch.fraction_read)

    def all_points(self) -> Points:
        points = gather(each for _, each in self.with_points())
        if not any(points.ids):  # a track with no names is one station
            points.ids = [self.path.stem] * len(points)
        return points


def open_control(arguments: Namespace, console: Console) -> ImportedFile:
    """The control file."""
    choice = ColumnChoice(wants_epoch=False, heights=wanted_heights(arguments.control_height_system))
    return ImportedFile(Path(arguments.control), arguments.control_crs, choice, console.log)
