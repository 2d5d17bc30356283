"""The one collector of what columns state, be they a file's or a layer's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, Callable

import numpy as np

from ..crs.system import known_crs
from ..engine.epochs import EARLIEST
from ..engine.frames import Datum
from ..engine.heights import ELLIPSOIDAL
from ..messages.codes import Code, Message, Topic
from ..messages.translation import tr
from .cells import read_cell, read_datum_only, role_of
from .coordinates import HEIGHT_ROLES, height_statements, is_height_name, position_statements
from .headers import read_header
from .model import Basis, Metadata, RowStatements, Statement
from .own_results import Z_ASSUMED, Z_BASIS, Z_STATED, OwnResult, geoid_columns, is_listed_as_euref89
from .record import Record
from .sample import Sample, Stating

_Roles = dict[tuple[int, ...], str]
_HORIZONTAL = ({"lon", "east", "x", "y", "length"}, {"lat", "north", "x", "y", "breadth"})


def collect(sample: Sample, metadata: Metadata, record: Record | None = None) -> tuple[Metadata, Stating]:
    """`metadata` with what the columns state, and the columns that each of its `by_row` reads.

    Data that we wrote says what it is, and its other columns do not.
    """
    own, z = sample.own, sample.sources[2]
    metadata = replace(
        metadata,
        positions=sample.positions,
        is_leftover=bool(own and own.is_leftover and not own.of_heights),
        names_geoid=_names_geoid(sample),
        height_source=metadata.height_source if z is None else sample.source(z),
    )
    if own and own.is_leftover:  # the record is of the result, and not of these coordinates
        record = None
    if record and not _is_trusted(record, sample, metadata):
        text = tr("{name} has changed since its record was written, so the record is ignored.", name=metadata.name)
        metadata, record = replace(metadata, remarks=(*metadata.remarks, Message(Code.RECORD_IGNORED, text))), None
    if record:
        metadata, stating = record.added_to(metadata), _own_labels(sample, record)
        if not record.is_result:  # an import's epoch may be chosen later, so its unused years still need their warning
            years = {name: each for name, each in _spare(sample, stating).items() if not (each < EARLIEST).any()}
            metadata = replace(metadata, spare=years)
    elif sample.is_result or _is_an_imports(sample):
        stating = _own_labels(sample, None)
        metadata = replace(metadata, heights_are_open=not sample.is_result and _was_assumed(sample))
    else:
        metadata, stating = _of_anyones(sample if own else _with_twins(sample), metadata)
    stating = {
        columns: replace(each, sample=tuple(zip(*map(sample.cells, columns)))) for columns, each in stating.items()
    }
    return replace(metadata, by_row=(*metadata.by_row, *stating.values())), stating


def _names_geoid(sample: Sample) -> bool:
    return bool(sample.own and sample.own.geoids) or any(
        read_cell("geoid", "", cell) for at in geoid_columns(sample.names) for cell in set(sample.cells(at))
    )


def _is_trusted(record: Record, sample: Sample, metadata: Metadata) -> bool:
    """A record may have outlived its data: beside a file that was written anew, or in a project."""
    labels = [
        statement
        for columns, each in _own_labels(sample, record).items()
        for cells in set(zip(*map(sample.cells, columns)))
        for statement in each.read(cells)
    ]
    kinds = {statement.value for statement in labels if statement.topic is Topic.HEIGHTS}
    stated = {statement.value for statement in metadata.statements if statement.topic is Topic.HEIGHTS}
    agreeing = {record.heights, record.heights.model}
    is_stale = metadata.has_z and any(each and not each & agreeing for each in (kinds, stated))
    return not is_stale and record.fits(sample.label)


def _is_an_imports(sample: Sample) -> bool:
    """Whether the coordinates are the geometry that the import made. QGIS exports that as X, Y and Z."""
    z = sample.sources[2]
    return Z_BASIS in sample.names and (z is None or sample.names[z] == "Z")


def _was_assumed(sample: Sample) -> bool:
    return Z_BASIS in sample.names and Z_ASSUMED in sample.cells(sample.names.index(Z_BASIS))


def _own_labels(sample: Sample, record: Record | None) -> Stating:
    """The columns that we added. Rows may have come from elsewhere since, so these are checked beside a record too."""
    names, own = sample.names, sample.own
    if own and (record is None or record.is_result):
        basis = Basis.ASSUMED if _was_assumed(sample) else Basis.STATED
        roles: _Roles = {(at,): read_header(names[at]).role for at in own.labels}
        read_run = partial(_read_run, own, [sample.source(at) for at in own.geoids], basis, record)
        return {**_stating(sample, roles), own.shifts + own.geoids: RowStatements(read_run)}
    if record and record.is_result:
        return {}
    labels = {name: names.index(name) for name in ("frame", "geoid", Z_BASIS) if name in names}
    if (at := labels.pop(Z_BASIS, None)) is None:
        return _stating(sample, {(column,): role for role, column in labels.items()})
    if all(sample.cells(at)):  # an import has one label or the other, so a `geoid` is the file's. A merge has both
        labels.pop("geoid", None)
    stated = () if _was_assumed(sample) else (_ellipsoidal(),)
    by_basis = RowStatements(lambda cells: stated if cells[0] == Z_STATED else ())
    return {**_stating(sample, {(column,): role for role, column in labels.items()}), (at,): by_basis}


def _ellipsoidal() -> Statement:
    return Statement(Topic.HEIGHTS, ELLIPSOIDAL, tr("the attributes of an earlier run"))


def _read_run(
    own: OwnResult, sources: list[str], basis: Basis, record: Record | None, cells: Sequence[Any]
) -> tuple[Statement, ...]:
    """A row of a result, by its shifts and then its geoids. With no geoid, it is ellipsoidal."""
    shifts, geoids = cells[: len(own.shifts)], cells[len(own.shifts) :]
    heights = next(filter(None, map(partial(read_cell, "geoid"), sources, geoids)), ())
    if not (heights or record) and any(cell not in (None, "") for cell in shifts):
        heights = (_ellipsoidal(),)
    frame = () if record and record.datum.frame else own.read_shifts(shifts)
    return (*frame, *(statement._replace(basis=basis) for statement in heights))


def _with_twins(sample: Sample) -> Sample:
    """A geometry was made from the fields that hold its numbers, and so their names tell of it."""

    def twin(axis: int, roles: set[str], within: float) -> int | None:
        values = sample.positions[:, axis]
        named = (
            at for at, name in enumerate(sample.names) if read_header(name).role in roles and np.isfinite(values).any()
        )
        same = [at for at in named if np.allclose(sample.numbers(at), values, rtol=0, atol=within, equal_nan=True)]
        return max(same, key=lambda at: bool(height_statements(sample.names[at], sample.names)), default=None)

    if sample.sources[0] is not None or sample.label is None:
        return sample
    within = 1e-3 if sample.label.projected else 1e-8
    x, y = (twin(axis, roles, within) for axis, roles in enumerate(_HORIZONTAL))
    z = twin(2, HEIGHT_ROLES, 1e-3)
    sources = (None, None, z) if None in (x, y) else (x, y, z)
    return replace(sample, sources=sources, used={*sample.used, *(at for at in sources if at is not None)})


def _of_anyones(sample: Sample, metadata: Metadata) -> tuple[Metadata, Stating]:
    names, (x, y, z) = sample.names, sample.sources
    metadata = metadata.stating(*position_statements([names[at] for at in (x, y) if at is not None]))
    if z is not None:
        metadata = replace(metadata.stating(*height_statements(names[z], names)), height_source=sample.source(z))
    # An earlier run's own columns, and all after them, tell of its result and not of these coordinates.
    free = [at for at in range(min(sample.own.shifts) if sample.own else len(names)) if at not in sample.used]
    free = [at for at in free if names[at] not in metadata.date_fields]
    if not any(names):  # a word after the coordinates is taken for the name, and may as well be a frame or a zone
        free = sorted({*free, *(at for at in sample.used if at > (y or 0) and np.isnan(sample.numbers(at)).all())})
    roles: _Roles = {(at,): role for at in free if (role := role_of(names[at], sample.cells(at)))}
    if geoids := tuple(at for at in geoid_columns(names)[::-1] if at in free):
        roles = {**{columns: role for columns, role in roles.items() if columns[0] not in geoids}, geoids: "geoid"}
    if not any(names) and len(free) > 1:  # spaces cut "ITRF2020 (epoch 2010.0)" into cells
        joined = [" ".join(map(str, cells)) for cells in zip(*map(sample.cells, free))]
        roles.update({tuple(free): "words"} if any(read_cell("words", "", text) for text in joined) else {})
    # Beside a height that is headed as ellipsoidal, a column that names a geoid tells of another height.
    if z is not None and read_header(names[z]).heights is ELLIPSOIDAL:
        roles = {columns: role for columns, role in roles.items() if role != "geoid"}
    stating = _stating(sample, roles)
    for (at, *_), role in roles.items():  # a coordinate list of ours has its CRS, and then its height system
        is_list = role == "crs" and roles.get((at + 1,)) == "geoid"
        if is_list and any(map(is_listed_as_euref89, sample.cells(at))):
            frame = Statement(Topic.FRAME, Datum.EUREF89, sample.source(at), is_our_result=True)
            metadata = metadata.stating(frame)
        if is_list and _was_assumed(sample):
            stating[(at + 1,)] = RowStatements(partial(_as_assumed, stating[(at + 1,)].read))
    return replace(metadata, spare={} if sample.own else _spare(sample, stating)), stating


def _as_assumed(read: Callable[[Any], Sequence[Statement]], cells: Sequence[Any]) -> tuple[Statement, ...]:
    return tuple(statement._replace(basis=Basis.ASSUMED) for statement in read(cells))


def _stating(sample: Sample, roles: _Roles) -> Stating:
    return {
        columns: RowStatements(partial(_read, _reader(sample, columns[0], role), role, sample.source(columns[0])))
        for columns, role in roles.items()
    }


def _reader(sample: Sample, column: int, role: str) -> Callable[..., tuple[Statement, ...]]:
    """A geometry may have been reprojected since its cells were written. Then only their datum is still true."""
    if sample.label is None or sample.sources[0] is not None:
        return read_cell
    if role == "zone":  # in a map of the whole country, it says where a feature lies
        return read_datum_only
    statements = (statement for cell in set(sample.cells(column)) for statement in read_cell(role, "", cell))
    systems = (known_crs(statement.value) for statement in statements if statement.topic in (Topic.CRS, Topic.ZONE))
    has_old_numbers = any(read_header(name).role in _HORIZONTAL[0] for name in sample.names)
    is_as_written = not has_old_numbers and any(crs and crs.has_numbers_of(sample.label) for crs in systems)
    return read_cell if is_as_written else read_datum_only


def _read(
    read: Callable[..., tuple[Statement, ...]], role: str, source: str, cells: Sequence[Any]
) -> tuple[Statement, ...]:
    """Of several `geoid` attributes, the newest comes first."""
    filled = [cell for cell in cells if cell not in (None, "")]
    return read(role, source, " ".join(map(str, filled)) if role == "words" else next(iter(filled), None))


def _spare(sample: Sample, stating: Stating) -> dict[str, np.ndarray]:
    """The unused columns that hold measures. Whole numbers are ids and codes, unless their header says otherwise."""
    spare, taken = {}, {*sample.used, *(at for columns in stating for at in columns)}
    for at, name in enumerate(sample.names):
        role, cells = read_header(name).role, () if at in taken else sample.cells(at)
        has_decimals = any(isinstance(cell, float) or re.fullmatch(r"\s*-?\d+[.,]\d+\s*", str(cell)) for cell in cells)
        if cells and (is_height_name(name) or (has_decimals and role in ("", "time"))):
            spare[name or f"column_{at + 1}"] = sample.numbers(at)
    return spare


def attribute_statements(attributes: Sequence[tuple[str, str]]) -> tuple[Statement, ...]:
    """What a point's own names and values state."""
    stating = _stating_attributes(tuple(name for name, _ in attributes))
    return tuple(
        statement for columns, each in stating.items() for statement in each.read([attributes[at][1] for at in columns])
    )


@lru_cache(maxsize=16)
def _stating_attributes(names: tuple[str, ...]) -> Stating:
    return collect(Sample(names, lambda _: (), np.empty((0, 3))), Metadata(None))[1]


def unused_height_warning(names: Sequence[str]) -> Message:
    """For numbers that are left aside."""
    cause = tr("“{names}” may be a height, but is not used as one.", names="”, “".join(names[:5]))
    return Message(Code.HEIGHT_UNUSED, cause, tr("To use it, name it as the Z field ({Z_FIELD})."))
