"""Where a row came from, and why it could not be used."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Rejected:
    """A row that was left out. `place` is like `readings.csv:12`."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


def shown(cell: str) -> str:
    """A cell as a message quotes it: short, and with control characters escaped."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")
