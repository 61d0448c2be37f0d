"""`wearplan study`: the design studies, from a file."""

from pathlib import Path
from typing import Annotated

import typer

from wearplan.cli.output import AsJson, print_json


def study(
    file: Annotated[Path, typer.Argument(help="A study in YAML or JSON.")],
    as_json: AsJson = False,
) -> None:
    """Solve a design study: a maintenance policy, a grouping rule, or redundancy."""
    from wearplan.files import read_document
    from wearplan.studies import run_study

    print_json(run_study(read_document(file)).figures)
