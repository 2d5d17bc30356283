"""euref89 transform and heights, for KOF and SOSI."""

from __future__ import annotations

from argparse import Namespace

from . import transform
from .console import Console


def run(arguments: Namespace, console: Console) -> int:
    """Run the command on a file of points."""
    return transform.run(arguments, console)
