import pickle

import numpy as np

from euref89.plugin.engine.points import Points
from euref89.plugin.formats.point_reader import PointReader
from euref89.plugin.messages.log import Log
from euref89.plugin.operation.protocols import Writer
from euref89.plugin.pipeline import FrontEnd, prepare
from euref89.plugin.resolve.request import Request
from support import one_survey
from support.clouds import by_proj
from support.one_survey import POINTS


def test_an_operation_outlives_its_reader_and_can_be_sent_to_another_process(grids, tmp_path):
    source, log = one_survey.write(tmp_path, "csv"), Log()
    request = Request(input=str(source), source_frame="ITRF2014", epoch=2025.0, target_crs="EPSG:5972")
    with PointReader(request, log) as reader:
        operation = prepare(reader, Writer(), request, FrontEnd(log)).operation
    outcome = pickle.loads(pickle.dumps(operation)).apply(Points(POINTS.copy(), np.full(len(POINTS), 2025.0), []))
    assert np.abs(outcome.coordinates - by_proj(POINTS)).max() < 1e-4
