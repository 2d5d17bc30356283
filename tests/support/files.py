"""Read text through the readers."""

from types import SimpleNamespace

import numpy as np

from euref89.plugin.formats.recognise import open_points


def read(path, content, hints=None):
    """Write `content` to `path`, and return all that the reader makes of it."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    file = open_points(path, hints)
    batches = list(file.batches)
    return SimpleNamespace(
        **vars(file),
        names=[name for batch in batches for name in batch.names],
        coordinates=np.vstack([np.empty((0, 3)), *(batch.coordinates for batch in batches)]),
        epochs=[epoch for batch in batches for epoch in batch.epochs.tolist()],
        rows=[dict(zip((each.name for each in file.columns), row)) for batch in batches for row in zip(*batch.values)],
        bad=[row for batch in batches for row in batch.bad_rows],
    )
