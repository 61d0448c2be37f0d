"""`wearplan dead-letters`: the records that the service could not use, and putting them right."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wearplan.cli.broker_options import CLIENT, with_settings
from wearplan.cli.output import AsJson, console, exit_if_rejected, print_json, table, warn_of_each
from wearplan.schema.printable import printable

if TYPE_CHECKING:
    from wearplan.schema.dead_letters import DeadLetter
    from wearplan.streams.settings import Settings

_REASONS_SHOWN = 30
_VALUE_SHOWN = 100
_NUMBER = re.compile(r"(?<![\w.])-?\d[\d,.]*(?:e[+-]?\d+)?")


@with_settings(CLIENT)
def dead_letters(
    settings: "Settings",
    reason: Annotated[str, typer.Option(help="Only those whose reason has this text.")] = "",
    resend: Annotated[
        bool, typer.Option("--resend", help="Send them again, as after a fix to the fleet file.")
    ] = False,
    export: Annotated[
        Path | None, typer.Option(help="Write their values to a new file, to correct and `send`.")
    ] = None,
    dismiss: Annotated[
        bool, typer.Option("--dismiss", help="Leave them out of later listings.")
    ] = False,
    handled_too: Annotated[
        bool, typer.Option("--all", help="Include those already resent or dismissed.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the records that could not be used, by reason, or resend them after a fix."""
    import asyncio

    from wearplan.schema.errors import InputError
    from wearplan.streams.letterbox import dismiss_letters, read_letters, resend_letters
    from wearplan.streams.logs import configure_logs

    if resend and dismiss:
        raise InputError("--dismiss: cannot go with --resend")
    configure_logs(settings)
    letters = asyncio.run(read_letters(settings, reason, handled_too))
    done: dict[str, int] = {}
    if export:
        _export(letters, export)
        done["exported"] = len(letters)
    if dismiss:
        asyncio.run(dismiss_letters(settings, letters))
        done["dismissed"] = len(letters)
    if resend:
        unusable = asyncio.run(resend_letters(settings, letters))
        warn_of_each(map(printable, unusable))
        if letters and len(unusable) == len(letters):
            raise InputError("none can be resent as it is; --export them, correct, and `send`")
        done |= {"resent": len(letters) - len(unusable), "rejected": len(unusable)}
    _print(letters, done, as_json)
    exit_if_rejected(done.get("rejected"))


def _export(letters: Sequence["DeadLetter"], path: Path) -> None:
    """One value a line, byte for byte but for line breaks, which mean nothing in JSON."""
    from wearplan.streams.letterbox import original_value

    with path.open("xb") as file:
        file.writelines(b" ".join(original_value(each).splitlines()) + b"\n" for each in letters)


def _print(letters: Sequence["DeadLetter"], done: dict[str, int], as_json: bool) -> None:
    if done and as_json:
        print_json(done)
    elif done:
        print(", ".join(f"{count:,} {what}" for what, count in done.items()) + ".")
    elif as_json:
        for letter in sorted(letters, key=lambda each: each.reason):
            print(letter.model_dump_json())
    elif letters:
        _print_reasons(letters)
    else:
        print("No dead letters.")


def _print_reasons(letters: Sequence["DeadLetter"]) -> None:
    """Reasons that differ only in their numbers count as one. The earliest is the example."""
    from wearplan.streams.letterbox import origin, original_value

    first: dict[str, DeadLetter] = {}
    counts: Counter[str] = Counter()
    for letter in letters:
        kind = _NUMBER.sub("#", letter.reason)
        first.setdefault(kind, letter)
        counts[kind] += 1
    rows = []
    for kind, count in counts.most_common(_REASONS_SHOWN):
        value = original_value(first[kind]).decode(errors="backslashreplace")
        shown = value[:_VALUE_SHOWN] + "..." * (len(value) > _VALUE_SHOWN)
        example = f"{printable(origin(first[kind]))}\n{printable(shown)}"
        rows.append([f"{count:,}", printable(first[kind].reason), example])
    console().print(table([">Letters", "Reason", "For example"], rows))
    if len(counts) > _REASONS_SHOWN:
        print(f"And {len(counts) - _REASONS_SHOWN:,} rarer reasons; see --reason and --json.")
