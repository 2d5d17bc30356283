"""What a refusal asks of the user, and the usual answers, which take one click each."""

from __future__ import annotations

from typing import Any

from ..plugin.engine.frames import FRAMES, Datum
from ..plugin.engine.heights import ELLIPSOIDAL, HEIGHT_SYSTEMS, KEEP
from ..plugin.messages.codes import Code, Topic
from ..plugin.messages.translation import tr
from .algorithms import HEIGHTS, TRANSFORM
from .plan import Plan
from .read_as import TOPICS, zone_labels

Answer = tuple[str, dict[str, Any]]  # a label, and values by parameter
_USUAL_SYSTEMS = ("NN2000", "NN2000:2025", "NN1954")
_MOST_FIELDS = 3


def topics_asked(plan: Plan) -> set[str]:
    """The rows of “Read as” that must be answered before the run can start."""
    error = plan.preview.error
    if error is None or error.code is Code.ALREADY_EUREF89:
        return set()
    if error.code is Code.TARGET_HEIGHTS_MISSING:  # the next thing that it will ask
        return set() if plan.preview.finding(Topic.HEIGHTS) or not plan.preview.has_z else {Topic.HEIGHTS.value}
    if error.code is Code.CRS_MISSING and plan.source.path:
        return {Topic.CRS.value, Topic.FRAME.value}
    return {error.topic.value} if error.parameter and error.topic in TOPICS else set()


def _heights(plan: Plan) -> list[Answer]:
    kinds = {ELLIPSOIDAL.value: tr("Ellipsoidal")}
    if plan.state.task != TRANSFORM:
        kinds.update({name: HEIGHT_SYSTEMS[name].label for name in _USUAL_SYSTEMS})
    else:
        target = plan.preview.target
        system = target.heights if target else HEIGHT_SYSTEMS.get(plan.state.target_heights)
        if plan.source.path and system and system.sign > 0:  # only an import can label them
            kinds[system.name] = tr("{system} already", system=system.label)
        kinds[KEEP] = tr("Above sea level: keep Z as it is")
    return [(label, {"SOURCE_HEIGHTS": kind}) for kind, label in kinds.items() if kind != plan.state.data.heights]


def _frames(plan: Plan) -> list[Answer]:
    frames = {name: name for name in list(FRAMES)[:2] if plan.state.task == TRANSFORM}
    if plan.source.path or plan.state.task in (TRANSFORM, HEIGHTS):
        frames[Datum.EUREF89.value] = tr("EUREF89, as from CPOS")
    return [(label, {"SOURCE_FRAME": name}) for name, label in frames.items()]


def answers(plan: Plan) -> list[Answer]:
    """To the plan's obstacle."""
    preview = plan.preview
    code = preview.error.code if preview.error else None
    if code in (Code.HEIGHTS_MISSING, Code.HEIGHTS_UNUSABLE):
        return _heights(plan)
    if code is Code.FRAME_MISSING or (code is Code.CRS_MISSING and plan.state.data.crs):
        return _frames(plan)
    if code is Code.CRS_MISSING and plan.source.path:
        return [(label, {"SOURCE_CRS": zone}) for zone, label in zone_labels("UTM").items()]
    if code is Code.TARGET_HEIGHTS_MISSING:
        labels = {name: HEIGHT_SYSTEMS[name].label for name in _USUAL_SYSTEMS}
        return [(tr("To {system}", system=label), {"HEIGHT_SYSTEM": name}) for name, label in labels.items()]
    fields = preview.date_fields[:_MOST_FIELDS]
    return [(tr("Use the field “{name}”", name=name[:20]), {"EPOCH_FIELD": name}) for name in fields]
