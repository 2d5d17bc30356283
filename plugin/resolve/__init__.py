"""The one place that decides what the input is, and what the result will be: the CRS, frame, heights and epoch.

1. What the user chose wins, with a warning if the data contradicts it. But our own result is never moved again.
2. Else what the data states. Two statements that disagree are a refusal that quotes both.
3. Else what the numbers allow. One reading that stands is used, and said. Two that stand are a refusal.
4. Else a documented default, with a warning. The epoch has no default.

It starts in `sides.resolve`.
"""

from .reference import AUTO, Finding, Reference

__all__ = ["AUTO", "Finding", "Reference"]
