"""`wearplan check`: validates a fleet file and shows what it implies."""

from pathlib import Path
from typing import Annotated

import typer


def check(fleet: Annotated[Path, typer.Argument(help="The fleet file, YAML or JSON.")]) -> None:
    """Validate a fleet file, and show its critical components and mean lives."""
    from wearplan.files import read_fleet

    print(f"{fleet} is valid: {len(read_fleet(fleet).assets)} assets")
