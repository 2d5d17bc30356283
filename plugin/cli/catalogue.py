"""euref89 strategies, and euref89 grids."""

from __future__ import annotations

import http.client
import textwrap
import urllib.request
from argparse import Namespace
from collections.abc import Generator
from functools import partial

from ..api import proj_pipeline
from ..engine.catalogue import ADVICE, strategy_label
from ..grids import install, store
from ..grids.installing import install_grids
from ..grids.registry import GRID_FILES, GridFile
from ..messages.codes import Code
from ..messages.errors import refused
from .console import Console

_STALL_SECONDS = 30


def run_strategies(arguments: Namespace, console: Console) -> int:
    """List the strategies, or print one's PROJ pipeline."""
    if arguments.pipeline:
        print(proj_pipeline(arguments.pipeline, arguments.frame, strategy_file=arguments.strategy_file))
        return 0
    for name, advice in ADVICE.items():
        print(strategy_label(name))
        print(textwrap.indent(textwrap.fill(advice, 76), "    "))
    return 0


def run_grids(arguments: Namespace, console: Console) -> int:
    """List the grids, after installing the missing ones if that is asked for."""
    if arguments.folder:
        install_grids(
            arguments.users, partial(install.from_folder, source=arguments.folder), console.log, console.progress
        )
    elif arguments.download:
        if not arguments.address.startswith(("https://", "http://")):
            raise refused(Code.BAD_ARGUMENT, "The address must start with https:// or http://.")
        install_grids(arguments.users, partial(_download, address=arguments.address), console.log, console.progress)
    console.flush()
    for grid in GRID_FILES.values():
        search = store.find(grid.name)
        console.log.warn(Code.GRID_PASSED_OVER, *search.warnings)
        print(f"{grid.used_by:11} {search.path or f'{grid.name} is missing'}")
    return 0


def _download(grid: GridFile, address: str) -> Generator[bytes, None, None]:
    url = f"{address.rstrip('/')}/{grid.name}"
    try:
        with urllib.request.urlopen(url, timeout=_STALL_SECONDS) as reply:  # nosec B310  # the scheme is checked
            while chunk := reply.read(1 << 16):
                yield chunk
    except (OSError, http.client.HTTPException) as error:
        raise install.fetch_error(grid, f"{url}: {error}") from None
