"""euref89 transform, inverse and heights."""

from __future__ import annotations

import signal
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from .. import pipeline
from ..files import Replacement
from ..formats.by_name import open_pair
from ..operation.summary import BadRow
from .arguments import request_of
from .console import Console, StandardStreams, front_end


def run_conversion(arguments: Namespace, console: Console) -> int:
    """With no file for them, rejected rows are listed at the end, and not at all if the whole run fails."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as listing:

        def list_rejected(rows: Sequence[BadRow]) -> None:
            listing.writelines(f"rejected: line {row.line} ({row.text[:80]}): {row.reason}\n" for row in rows)

        with StandardStreams() as streams, Replacement() as files:
            outputs = {"output": arguments.output, "rejected": arguments.REJECTED, "report": arguments.REPORT}
            paths = {name: streams.output(path) for name, path in outputs.items()}
            request = request_of(arguments, input=streams.input(arguments.input), **paths)
            reader, writer = open_pair(request, console.log)
            with reader, _stopping_at_progress(console) as progress:
                given = replace(
                    front_end(arguments, console), files=files, progress=progress, list_rejected=list_rejected
                )
                summary = pipeline.run(reader, writer, request, given)
            console.flush()
            listing.seek(0)
            for line in listing:
                console.say(line.rstrip())
    console.say(f"Transformed: {summary.counts.accepted}. Rejected: {summary.lost_count}.")
    return 1 if summary.lost_count else 0


@contextmanager
def _stopping_at_progress(console: Console) -> Iterator[Callable[[float], None]]:
    """Let Ctrl-C wait for the next report of progress. Inside lazrs it would pass for a fault of the file or disk."""
    caught: list[int] = []

    def progress(fraction: float) -> None:
        if caught:
            raise KeyboardInterrupt
        console.progress(fraction)

    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda number, _: caught.append(number)) for each in stops]
    try:
        yield progress
    finally:
        for each, handler in zip(stops, before):
            signal.signal(each, handler)
    if caught:
        raise KeyboardInterrupt
