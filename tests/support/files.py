"""Read text through the readers."""

from types import SimpleNamespace

import numpy as np

from euref89.plugin.formats.point_reader import ImportedFile
from euref89.plugin.formats.points import ColumnChoice
from euref89.plugin.messages.log import Log
from euref89.plugin.resolve import Choices, resolve_epoch, resolve_input


def read(path, content=None, choice=None, crs="", **choices):
    """Write `content` to `path`, and return all that it is settled to be."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    log = Log()
    with ImportedFile(path, crs, choice or ColumnChoice(), log) as imported:
        resolved = resolve_epoch(
            resolve_input(imported.metadata, Choices(crs, **choices), log), None, log, needed=False
        )
        imported.adopt(resolved)
        batches, file = list(imported.batches()), imported.file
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
