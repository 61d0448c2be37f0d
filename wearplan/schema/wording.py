"""Numbers and lists as they are written in sentences and tables."""

from collections.abc import Sequence
from functools import lru_cache


@lru_cache(maxsize=1024)
def number(value: float) -> str:
    """Whole with separators from 1,000 up, and to four significant digits below."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"


@lru_cache(maxsize=256)
def percent(share: float) -> str:
    """A chance, never rounded to a certainty that it is not."""
    if 0.9995 <= share < 1:
        return ">99.9%"
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}".replace(".0%", "%")


def listed(names: Sequence[str], most: int = 6) -> str:
    """`a, b and c`, or `a, b and 7 more`."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
