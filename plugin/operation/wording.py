"""An operation in words, for the log, a result's metadata and the report."""

from __future__ import annotations

from ..messages.translation import tr
from .operation import Operation


def provenance(operation: Operation) -> list[str]:
    """What makes the result."""
    source, target, strategy = operation.source.space, operation.target.space, operation.strategy
    kept = tr("Heights: {system}, kept as they were.", system=source.heights_label)
    if operation.target.keeps_z:
        zones = tr("From {source} to {target}.", source=source.crs.name, target=target.crs.name)
        return [zones, *[kept] * operation.source.has_z]
    if not strategy:
        return [
            tr(
                "Heights from {source} to {target}, in EUREF89.",
                source=source.heights_label,
                target=target.heights_label,
            ),
            tr("Grids: {names}.", names=", ".join(operation.grid_names) or tr("none")),
        ]
    lines = [
        tr(
            "From {source} to {target} by {strategy}: {citation}.",
            source=operation.frames[0],
            target=operation.frames[1],
            strategy=strategy.label,
            citation=tr(strategy.citation),
        ),
        tr("Grids: {names}.", names=", ".join(strategy.grid_names) or tr("none")),
    ]
    for heights in filter(None, (source.heights, target.heights)):
        lines.append(
            tr(
                "Heights: {system}, by the model {model} ({grid}).",
                system=heights.label,
                model=heights.model,
                grid=heights.grid_name,
            )
        )
    return lines + [kept] * bool(source.kept)


def pipeline_note(operation: Operation) -> str:
    """The datum step in PROJ's words."""
    if pipeline := operation.pipeline:
        return tr("PROJ pipeline (geocentric X, Y, Z and epoch): {pipeline}", pipeline=pipeline)
    return tr("PROJ cannot express this strategy, since its fields are not grid files.")


def uncertainty_note() -> str:
    """What the sigmas are, for wherever they are shown."""
    return tr(
        "The uncertainty is an estimate of the transformation's share alone, as one standard deviation. The "
        "measurement's own error comes on top. Off the mainland it is not known."
    )


def describe_rms(count: int, horizontal_mm: float, up_mm: float | None) -> str:
    """The fit to control in a sentence."""
    return tr(
        "Rms against control: {horizontal} mm horizontal, {up} mm up (matches: {count}).",
        count=count,
        horizontal=f"{horizontal_mm:.1f}",
        up="-" if up_mm is None else f"{up_mm:.1f}",
    )
