"""The run that the state and the data lead to. The preview and the run both start from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from ..plugin.crs.system import known_crs, zone_code
from ..plugin.engine.heights import HEIGHT_SYSTEMS, KEEP
from ..plugin.files import same_file
from ..plugin.messages.codes import Code, Message, Topic
from ..plugin.messages.errors import Euref89Error, refused
from ..plugin.messages.translation import tr
from ..plugin.resolve import AUTO
from ..plugin.resolve.zones import Zones
from .algorithms import HEIGHTS, TRANSFORM, accepts, inputs_of
from .preview import Preview, locate, look_ahead
from .sources import Source, project_layer
from .state import CUSTOM, Data, State
from .target import target_crs

_SAID_AGAIN = (Code.HEIGHTS_ASSUMED, Code.LOST_EARLIER)  # by the run, from the import's record


@dataclass
class Plan:
    """With no data, it is empty."""

    state: State = field(default_factory=State)
    source: Source = field(default_factory=Source)
    zones: Zones | None = None
    parameters: dict[str, Any] = field(default_factory=dict)  # but for the outputs
    preview: Preview = field(default_factory=Preview)

    @property
    def can_run(self) -> bool:
        """Whether nothing is left to ask or to wait for."""
        return bool(self.parameters) and not self.preview.error

    def is_read_as(self, other: Plan) -> bool:
        """Whether one who has seen the other's preview would learn nothing from this one, but its points and dates."""

        def reading(plan: Plan) -> list[Any]:
            found = [
                (each.topic, each.basis, each.topic is Topic.EPOCH or each.value) for each in plan.preview.findings
            ]
            return [*found, plan.parameters.get("TARGET_CRS"), plan.zones and plan.zones.utm]

        def doubts(plan: Plan) -> set[Any]:
            warnings = [each for each in plan.preview.warnings if each.topic is not Topic.ROWS]
            return {each.code for each in warnings}

        return reading(self) == reading(other) and doubts(self) <= doubts(other)


def id_fields(data: Data, layer: QgsVectorLayer | None) -> tuple[str, str]:
    """The input's and the control's. Until they are chosen, they are those that an import makes."""

    def present(name: str, within: QgsVectorLayer | None) -> str:
        return name if within is not None and name in within.fields().names() else ""

    own = data.id_field or present("name", layer)
    return own, data.control_id_field or present(own or "name", project_layer(data.control_id))


def _input_parameters(state: State, source: Source) -> dict[str, Any]:
    data, task = state.data, state.task
    layer = source.layer_id or source.typed_layer
    said = {"SOURCE_FRAME": data.frame, "SOURCE_HEIGHTS": data.heights}
    if source.path:  # the import's record holds all that was said, so what an algorithm cannot take is not lost
        if task == TRANSFORM and data.heights in HEIGHT_SYSTEMS:
            said["SOURCE_HEIGHTS"] = KEEP
        said = {name: value for name, value in said.items() if accepts(task, name, value)}
    else:
        said.update(data.columns, SOURCE_CRS=data.crs)
    return {"INPUT": QgsProcessingFeatureSourceDefinition(layer, True) if data.selected_only else layer, **said}


def _run_parameters(state: State, source: Source, zones: Zones | None) -> dict[str, Any]:
    data = state.data
    own_id, control_id = id_fields(data, source.layer)
    parameters = {
        "TARGET_FRAME": state.target_frame,
        "EPOCH": "" if data.has_epoch_field else data.epoch.strip(),
        "EPOCH_FIELD": data.epoch_field if data.has_epoch_field else "",
        "STRATEGY": state.strategy,
        "STRATEGY_FILE": state.strategy_file if state.strategy == CUSTOM else "",
        "TARGET_CRS": target_crs(state, zones),
        "HEIGHT_SYSTEM": state.target_heights if state.chooses_heights else AUTO,
        "ID_FIELD": own_id,
        "UNCERTAINTY": True,
        "COORDINATE_FIELDS": True,
    }
    if data.control_id:
        parameters.update(CONTROL=data.control_id, CONTROL_ID_FIELD=control_id)
        parameters["CONTROL_HEIGHT_SYSTEM"] = state.control_heights
        parameters.update(TOLERANCE_H=data.tolerance_h_mm or "", TOLERANCE_U=data.tolerance_u_mm or "")
    return parameters


def whole_file_parameters(plan: Plan) -> dict[str, Any]:
    """For an algorithm that takes the file itself. It keeps the file's zone, unless the user has chosen another."""
    state, data, error = plan.state, plan.state.data, plan.preview.error
    crs = known_crs(data.crs)
    return {
        **_run_parameters(state, plan.source, None),
        "INPUT": str(data.path),
        "SOURCE_CRS": zone_code(*crs.zone) if crs and crs.zone and not crs.datum else data.crs,  # for QGIS's chooser
        "SOURCE_FRAME": data.frame,
        "SOURCE_HEIGHTS": data.heights,
        "HEIGHTS_ONLY": state.task == HEIGHTS or bool(error and error.code is Code.ALREADY_EUREF89),
    }


def overwritten_input(name: str | Path, data: Data) -> Euref89Error | None:
    """The algorithms spare their layers, but do not know the file that one was imported from."""
    if name and any(same_file(name, each) for each in (data.path, *data.files) if each):
        return refused(Code.CANNOT_WRITE, tr("{path} is the input. Choose another name.", path=name))
    return None


def _check_outputs(data: Data, preview: Preview) -> None:
    for name in filter(None, (data.output, data.report)):
        if refusal := overwritten_input(name, data):
            preview.error = preview.error or refusal
        elif Path(name).exists():
            preview.warnings.append(Message(Code.OUTPUT_LOSS, tr("The output exists, and will be replaced.")))


def plan_of(state: State, source: Source) -> Plan:
    """Try the run on its first points."""
    if source.layer is None:
        log = source.log
        preview = Preview(findings=log.findings, warnings=log.warnings, error=source.refusal)
        return Plan(state, source, preview=preview)
    task, given = state.task, _input_parameters(state, source)
    zones = locate(task, inputs_of(task, given))
    parameters = inputs_of(task, {**given, **_run_parameters(state, source, zones)})
    preview = look_ahead(task, parameters, whole=state.is_typing)
    preview.warnings[:0] = [each for each in source.log.warnings if each.code not in _SAID_AGAIN]
    _check_outputs(state.data, preview)
    return Plan(state, source, zones, parameters, preview)
