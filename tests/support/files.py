"""Read text through the readers."""

from types import SimpleNamespace

import numpy as np

from euref89.plugin.formats.point_reader import PointReader
from euref89.plugin.formats.points import ColumnChoice
from euref89.plugin.messages.log import Log
from euref89.plugin.resolve.epoch import resolve_epoch
from euref89.plugin.resolve.reference import Choices
from euref89.plugin.resolve.request import Request
from euref89.plugin.resolve.sources import resolve_input


def read(path, content=None, choice=None, crs="", **choices):
    """Write `content` to `path`, and return all that it is resolved to be."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    log, choice = Log(), choice or ColumnChoice()
    columns = {f"{role}_field": getattr(choice, role) for role in ("x", "y", "z", "epoch")}
    request = Request(
        input=str(path), source_crs=crs, source_heights=choice.heights or "AUTO", id_field=choice.name, **columns
    )
    with PointReader(request, log) as imported:
        resolved = resolve_epoch(
            resolve_input(imported.metadata, Choices(crs, **choices), log), None, log, needed=False
        )
        batches, file = list(imported.batches(resolved)), imported.file
    return SimpleNamespace(
        format=file.format,
        axes=file.metadata.axes,
        has_heights=resolved.has_z,
        frame=resolved.datum or None,
        crs=resolved.crs and resolved.crs.code,
        zone=resolved.crs and resolved.crs.zone,
        heights=resolved.heights,
        warnings=" ".join(log.warnings),
        notes=" ".join(log.notes),
        names=[name for batch in batches for name in batch.names],
        coordinates=np.vstack([np.empty((0, 3)), *(batch.coordinates for batch in batches)]),
        epochs=[epoch for batch in batches for epoch in batch.epochs.tolist()],
        rows=[dict(zip((each.name for each in file.columns), row)) for batch in batches for row in zip(*batch.values)],
        bad=[row for batch in batches for row in batch.bad_rows],
    )
