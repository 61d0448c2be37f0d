"""One strategy, priced."""

from typing import Any, NamedTuple

from wearplan.studies.result import Chart, Table


class Strategy(NamedTuple):
    """`figures` holds `cost_rate` and the parameters that give it; `advice` says them in words."""

    name: str
    advice: str
    figures: dict[str, Any]
    chart: Chart
    tables: tuple[Table, ...] = ()
