"""Lives from a table of lifetimes, or from the last row of each history that ran to failure."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from wearplan.files import Rejected, Rows, Table
from wearplan.files.numbers import MISSING
from wearplan.files.places import shown
from wearplan.files.table import listed_names
from wearplan.models.compiled import Floats
from wearplan.models.fitting.lifetime.sample import Lives
from wearplan.schema.errors import InputError

_FAILED = {"failed", "failure", "fail", "f", "dead", "died", "broken", "event", "exact"}
_SURVIVED = {
    "censored", "censor", "c", "suspended", "suspension", "s", "survived", "survivor", "alive",
    "working", "running", "in service", "right", "right censored", "not failed", "ok",
}  # fmt: skip
_YES, _NO = {"1", "true", "yes", "y"}, {"0", "false", "no", "n"}
_OUTCOMES = ("failed", "censored", "suspended", "event", "status", "failure")
_SHARES = ("stressed", "stressed_share", "tau")


@dataclass(frozen=True, slots=True)
class LifetimeData:
    """The usable lives of a table, the rows left out, and remarks on how it was read."""

    source: str
    lives: Lives
    rejected: list[Rejected]
    notes: list[str]


def is_lifetime_data(table: Table, model: str, threshold: float | None) -> bool:
    """Whether a fit with these options takes the table as lifetimes, not as histories of wear."""
    if model != "auto" or threshold is not None:
        return model.startswith("weibull")
    has_ages = any(name in table for name in ("time", "lower", "upper")) or len(table.names) == 1
    return has_ages and "at" not in table and "value" not in table


def read_lives(table: Table, failed_at_end: bool = False) -> LifetimeData:
    """The lives in a table. A negative age is refused; other impossible rows are left out."""
    if "at" in table and "asset" in table:
        return _ends_of_histories(table, failed_at_end)
    ages = _age_columns(table)
    outcome = _outcome_column(table)
    extras = [name for name in ("entry", "count") if name in table]
    extras += [name for name in _SHARES if name in table][:1]
    optional = set(extras) - {"count"}
    if len(ages) > 1:  # either end of an interval may be open
        optional.update(ages)
        table = _with_open_ends(table, ages[-1])
    rows = table.select([outcome] if outcome else [], [*ages, *extras], optional)
    failed = _failure_flags(rows, outcome) if outcome else None
    lives = _lives(rows, ages, failed)
    _refuse_negative_ages(lives, rows, ages[0])
    faults = lives.faults()
    if outcome and failed is not None:
        for row in np.flatnonzero(np.isnan(failed)).tolist():
            faults[row] = _unknown_outcome(outcome, rows.texts[outcome][row])
    kept = np.ones(len(lives), dtype=bool)
    kept[list(faults)] = False
    rejected = rows.rejected + [Rejected(rows.place(row), faults[row]) for row in sorted(faults)]
    notes = _notes(table, outcome, [*ages, *extras])
    return LifetimeData(table.source, lives.take(kept), rejected, notes)


def _refuse_negative_ages(lives: Lives, rows: Rows, column: str) -> None:
    least = np.minimum(lives.lower, lives.upper)
    if len(negative := np.flatnonzero(least < 0)):
        row = int(negative[0])
        cause = f"an age must not be negative, as {least[row]:g} is"
        raise InputError(f"{rows.place(row)}: {column}: {cause}")


def _age_columns(table: Table) -> list[str]:
    """One column of ages, or the two ends of an interval, of which `time` may be either."""
    if "lower" in table or "upper" in table:
        return [
            name if name in table or "time" not in table else "time" for name in ("lower", "upper")
        ]
    return list(table.names) if len(table.names) == 1 else ["time"]


def _with_open_ends(table: Table, upper: str) -> Table:
    """An upper end of `inf` means what a blank does: not failed yet."""
    cells = table.cells(upper)
    is_open = np.isin(np.strings.lower(cells), ["inf", "+inf", "infinity", "\u221e"])
    blanked = np.where(is_open, "", cells)
    columns = tuple(blanked if column is cells else column for column in table.columns)
    return replace(table, columns=columns)


def _outcome_column(table: Table) -> str | None:
    """`failed`, a usual name for it, or else a column of words such as Failed and Censored."""
    if named := next((name for name in _OUTCOMES if name in table), None):
        return named
    for name, cells in zip(table.names, table.columns, strict=True):
        words = {cell.lower() for cell in cells[:1000].tolist()} - MISSING
        if words <= _FAILED | _SURVIVED and any(len(word) > 1 for word in words):
            return name
    return None


def _failure_flags(rows: Rows, outcome: str) -> Floats:
    """1 for a failure, 0 for a survivor, NaN for an unknown word."""
    yes, no = (_NO, _YES) if outcome in ("censored", "suspended") else (_YES, _NO)
    meanings = dict.fromkeys(_FAILED | yes, 1.0) | dict.fromkeys(_SURVIVED | no, 0.0)
    cells = rows.texts[outcome]
    flags = {cell: meanings.get(_plain(cell), np.nan) for cell in set(cells)}
    failed = np.array([flags[cell] for cell in cells])
    # Several unknown words are another coding, and leaving those rows out would bias the fit.
    if len(unknown := np.flatnonzero(np.isnan(failed))) > max(1, len(failed) // 100):
        cause = _unknown_outcome(outcome, cells[unknown[0]])
        raise InputError(f"{rows.place(unknown[0])}: {cause} ({len(unknown)} rows are like this)")
    return failed


def _plain(word: str) -> str:
    word = word.lower().replace("-", " ").replace("_", " ")
    return word[0] if word[1:2] in (".", ",") and not word[2:].strip("0") else word


def _unknown_outcome(outcome: str, cell: str) -> str:
    return f"{outcome}: must be 1 or 0, yes or no, or failed or censored, not {shown(cell)}"


def _lives(rows: Rows, ages: list[str], failed: Floats | None) -> Lives:
    columns = rows.numbers
    entry = np.nan_to_num(columns.get("entry", np.zeros(len(rows))))
    lower, upper = columns[ages[0]], columns[ages[-1]]
    if len(ages) > 1 and failed is not None:
        # With an outcome, a lone age is that of a failure or of a survivor.
        lone_is_exact = (failed == 0) | (ages[1] == "time")
        lower = np.where(np.isnan(lower) & lone_is_exact, upper, lower)
        upper = np.where(np.isnan(upper), lower, upper)
        lower = np.where((failed == 0) & (ages[1] == "time"), upper, lower)
    lower = np.where(np.isnan(lower) & ~np.isnan(upper), entry, lower)
    survived = np.isnan(upper) if failed is None else failed == 0
    shares = next((columns[name] for name in _SHARES if name in columns), None)
    if shares is not None and (shares > 1).sum() > (shares <= 1).sum():
        shares = shares / 100
    count = columns.get("count", np.ones(len(rows)))
    return Lives(lower, np.where(survived, np.inf, upper), entry, count, shares)


def _notes(table: Table, outcome: str | None, used: Iterable[str]) -> list[str]:
    """Names the columns left unread, since one of them may hold the censoring or the counts."""
    taken = {table.find(name) for name in (*used, outcome or "failed", "asset")}
    notes = []
    if unused := [name for name in table.names if name not in taken]:
        notes.append(f"columns not used: {listed_names(unused)}")
    if outcome not in ("failed", None):
        notes.append(f"the column {shown(outcome or '')} says which parts failed")
    elif not outcome and "upper" not in table and "lower" not in table:
        notes.append("there is no column 'failed', so every row counts as a failure")
    return notes


def _ends_of_histories(table: Table, failed_at_end: bool) -> LifetimeData:
    if not failed_at_end:
        raise InputError(
            f"{table.source}: holds histories, not lifetimes; add --failed-at-end if each one "
            "runs to its failure"
        )
    rows = table.select(["asset"], ["at"])
    ends: dict[str, float] = {}
    for asset, at in zip(rows.texts["asset"], rows.numbers["at"].tolist(), strict=True):
        ends[asset] = max(at, ends.get(asset, at))
    ages = np.array(list(ends.values()))
    lives = Lives(ages, ages, np.zeros(len(ages)), np.ones(len(ages)))
    if faults := lives.faults():
        row = min(faults)
        raise InputError(f"{table.source}: asset {shown(list(ends)[row])}: {faults[row]}")
    notes = ["each asset's life is its largest `at`"]
    return LifetimeData(table.source, lives, rows.rejected, notes)
