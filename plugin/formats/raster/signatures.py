"""Know a raster by its first bytes."""

from __future__ import annotations

import re
from pathlib import Path

from ..text.packing import first_bytes

_SIGNATURES = re.compile(
    b"|".join(
        (
            rb"II[*+]\0|MM\0[*+]",  # TIFF and BigTIFF
            rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",  # JPEG 2000
            rb"\xff\xd8\xff",  # JPEG
            rb"\x89PNG",
            rb"EHFA_HEADER_TAG",  # Erdas Imagine
            rb"(?i:ncols\s+\d+\s+nrows\s)",  # Esri's ASCII grid
            rb"(?:<\?xml[^>]*>\s*)?<VRTDataset\b",
        )
    )
)


def is_raster(path: Path | str) -> bool:
    """Whether a file is in one of the raster formats that are read. It need not be sound."""
    return bool(_SIGNATURES.match(first_bytes(Path(path), 128)))
