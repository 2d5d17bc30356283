"""Read text through the readers."""

from types import SimpleNamespace

import numpy as np

from euref89.plugin.formats.points import Hints
from euref89.plugin.jobs.importing import ImportedFile
from euref89.plugin.log import Log
from euref89.plugin.settle import Choices, settle, settle_epoch


def read(path, content=None, hints=None, crs="", **choices):
    """Write `content` to `path`, and return all that it is settled to be."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    log = Log()
    with ImportedFile(path, crs, hints or Hints(), log) as imported:
        settled = settle_epoch(settle(imported.claims, Choices(crs, **choices), log), None, log, needed=False)
        imported.adopt(settled)
        batches, file = list(imported.batches()), imported.file
    return SimpleNamespace(
        format=file.format,
        axes=file.claims.axes,
        has_heights=settled.has_z,
        frame=settled.datum or None,
        crs=settled.crs and settled.crs.code,
        zone=settled.crs and settled.crs.zone,
        heights=settled.heights,
        warnings=" ".join(log.warnings),
        notes=" ".join(log.notes),
        names=[name for batch in batches for name in batch.names],
        coordinates=np.vstack([np.empty((0, 3)), *(batch.coordinates for batch in batches)]),
        epochs=[epoch for batch in batches for epoch in batch.epochs.tolist()],
        rows=[dict(zip((each.name for each in file.columns), row)) for batch in batches for row in zip(*batch.values)],
        bad=[row for batch in batches for row in batch.bad_rows],
    )
