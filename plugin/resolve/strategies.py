"""From a strategy's name to one that is ready to run, with its grids loaded."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..engine import catalogue, strategy_file
from ..engine.strategy import Strategy
from ..grids import store
from ..messages.codes import Code
from ..messages.errors import refused
from ..messages.log import Log
from ..messages.translation import tr


def _loaded(strategy: Strategy, log: Log) -> Strategy:
    return replace(strategy, grids=store.load(strategy.grid_names, strategy.name, log.warnings))


def best_at_hand(log: Log) -> Strategy:
    """NKG2020 if its grids are found, else COMPACT."""
    try:
        return _loaded(catalogue.NKG2020, log)
    except store.MissingGridError:
        return catalogue.COMPACT


def define(name: str, file: str | Path | None) -> Strategy | None:
    """The strategy without its grids; None for AUTO, which depends on them."""
    name = str(name).strip().upper()
    if name not in catalogue.STRATEGY_NAMES:
        known = ", ".join(catalogue.STRATEGY_NAMES)
        raise refused(
            Code.STRATEGY_UNUSABLE, tr("The strategy “{name}” is unknown. Use one of: {known}.", name=name, known=known)
        )
    if name == "CUSTOM" or (file and name == "AUTO"):
        if not file:
            raise refused(Code.STRATEGY_UNUSABLE, tr("The strategy CUSTOM needs a strategy file. Choose one."))
        return strategy_file.read(Path(file))[0]
    if file:
        raise refused(
            Code.STRATEGY_UNUSABLE,
            tr(
                "A strategy file is given, but the strategy is {name}. Choose CUSTOM, or remove the file.",
                name=name,
            ),
        )
    return catalogue.STRATEGIES.get(name)


def choose(name: str, file: str | Path | None, log: Log) -> Strategy:
    """Only AUTO ever gives way to another strategy, and it says so."""
    if named := define(name, file):
        return _loaded(named, log)
    strategy = best_at_hand(log)
    if strategy is catalogue.COMPACT:
        log.warn(
            Code.APPROXIMATION,
            tr(
                "The official grids were not found, so AUTO uses COMPACT, an approximation typically within "
                "1 mm of NKG2020. Download the grids for the official result."
            ),
        )
    return strategy


def best_to_compare_with(strategy: Strategy | None) -> Strategy | None:
    """What a strategy is measured against; None for the best ones themselves."""
    is_other = strategy and strategy.name not in (catalogue.NKG2020.name, catalogue.COMPACT.name)
    return best_at_hand(Log()) if is_other else None
