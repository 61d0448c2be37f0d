"""`wearplan study`: the design studies, from a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.options import Plot
from wearplan.cli.output import AsJson, console, print_json, table, warn

if TYPE_CHECKING:
    from wearplan.studies import StudyResult


def study(
    file: Annotated[
        Path | None, typer.Argument(help="A study in YAML or JSON; its `study` key says which.")
    ] = None,
    plot: Plot = None,
    list_studies: Annotated[bool, typer.Option("--list", help="Name the studies.")] = False,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print a commented file for this study.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Solve a design study: a maintenance policy, a grouping rule, or redundancy."""
    from wearplan import studies
    from wearplan.files import read_document
    from wearplan.schema.errors import InputError

    if (file is not None) + list_studies + (example is not None) != 1:
        raise InputError("give one of: a study file, --list, or --example NAME")
    if file is not None:
        _show(read_document(file, studies.run_study), plot, as_json)
    elif example is not None and as_json:
        import yaml

        print_json(yaml.safe_load(studies.example(example)))
    elif example is not None:
        print(studies.example(example), end="")
    elif as_json:
        print_json({name: each.question for name, each in studies.STUDIES.items()})
    else:
        rows = [(name, each.question) for name, each in studies.STUDIES.items()]
        console().print(table(["study", "decides"], rows))
        print("\nStart from a file that runs: wearplan study --example NAME > study.yaml")


def _show(result: "StudyResult", plot: Path | None, as_json: bool) -> None:
    if as_json:
        print_json(result.figures)
    else:
        screen = console()
        screen.print(result.answer, soft_wrap=True)
        for each in result.tables:
            screen.print("", table(each.headings, each.rows))
            if each.note:
                screen.print(f"\n{each.note}", soft_wrap=True)
    for message in result.warnings:
        warn(f"warning: {message}")
    if plot and result.chart:
        result.plot(plot)
    elif plot:
        warn("warning: there is nothing to plot")
