"""`wearplan init`: a commented fleet file to start from."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer


def init(
    path: Annotated[
        Path, typer.Argument(help="The file, or a folder for fleet.yaml; - prints it.")
    ] = Path("fleet.yaml"),
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Write a commented starter fleet."""
    from wearplan.schema.errors import InputError

    starter = files("wearplan.cli").joinpath("starter.yaml").read_text(encoding="utf-8")
    if str(path) == "-":
        print(starter, end="")
        return
    target = path / "fleet.yaml" if path.is_dir() else path
    if target.suffix.lower() == ".json":
        raise InputError(f"{target}: the starter is YAML, for its comments; name it .yaml")
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with target.open("w" if force else "x", encoding="utf-8") as file:
            file.write(starter)
    except FileExistsError:
        raise InputError(f"{target}: exists already; --force replaces it") from None
    name = shlex.quote(str(target))
    print(f"Wrote {target}. Edit it to describe your fleet, then:")
    print(f"  wearplan check {name}    is it valid, and what does it imply?")
    print(f"  wearplan plan {name}     the plan of each asset")
    print(f"  wearplan serve {name}    the live service and its dashboard")
