"""What the algorithms return besides their files and layers."""

from __future__ import annotations

from typing import Any

from ..messages.translation import mark
from ..operation.summary import Summary
from ..quality import causes
from .declaration import Result

REJECTED_COUNT = Result("REJECTED_COUNT", mark("Number rejected"))
COUNTS = (Result("TRANSFORMED_COUNT", mark("Number transformed")), REJECTED_COUNT)
IMPORTED_COUNT = Result("IMPORTED_COUNT", mark("Number imported"))
EXPORTED_COUNT = Result("EXPORTED_COUNT", mark("Number exported"))
AGAINST_CONTROL = (
    Result("MATCHED_COUNT", mark("Number with a control point")),
    Result("RMS_H", mark("Horizontal rms against control (mm)")),
    Result("RMS_U", mark("Vertical rms against control (mm)")),
    Result("CAUSES", mark("What the residuals point to"), str),
    Result("OVER_COUNT", mark("Number over the tolerances")),
)
STRATEGY_USED = Result("STRATEGY_USED", mark("The strategy that ran"), str)
PROJ_PIPELINE = Result("PROJ_PIPELINE", mark("PROJ pipeline"), str)
SHIFT_ERROR = Result("SHIFT_ERROR", mark("The shift's worst error (mm)"))
VERDICT = Result("VERDICT", mark("Verdict"), str)


def results_of(summary: Summary) -> dict[str, Any]:
    """Every result of a run, by name. An algorithm returns those that it declares."""
    operation, (horizontal_mm, up_mm) = summary.operation, summary.rms_mm
    return {
        **dict.fromkeys(("TRANSFORMED_COUNT", "IMPORTED_COUNT", "EXPORTED_COUNT"), summary.counts.accepted),
        "REJECTED_COUNT": summary.lost_count,
        "MATCHED_COUNT": summary.matched_count,
        "RMS_H": horizontal_mm,
        "RMS_U": up_mm,
        "CAUSES": causes.codes(summary.log.causes),
        "OVER_COUNT": summary.over_count,
        "STRATEGY_USED": operation.strategy.name if operation.strategy else "",
        "PROJ_PIPELINE": operation.pipeline,
        "SHIFT_ERROR": summary.shift_error_mm,
    }
