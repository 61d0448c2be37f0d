import asyncio
import gc
import json
import logging
from contextlib import suppress

import pytest
from aiokafka import errors

from wearplan.streams.logs import configure_logs
from wearplan.streams.settings import load_settings

log = logging.getLogger("wearplan.test")


@pytest.mark.parametrize("form", ["plain", "json"])
def test_secrets_are_taken_out_of_messages_fields_and_tracebacks(capsys, form):
    secret = "hunter2\\it's"
    configure_logs(load_settings(log_format=form, write_token=secret))
    logging.getLogger("library").error("as text %s, quoted %r", secret, {"key": secret})
    try:
        raise RuntimeError(secret)
    except RuntimeError:
        log.exception("failed", extra={"header": secret})
    written = capsys.readouterr().err
    assert "hunter2" not in written
    assert written.count("[secret]") == {"plain": 3, "json": 4}[form]


def test_json_logs_are_one_object_a_line(capsys):
    configure_logs(load_settings(log_format="json"))
    log.info("two\nlines", extra={"asset": "T-1", "count": 3})
    (line,) = capsys.readouterr().err.splitlines()
    fields = json.loads(line)
    assert fields.pop("time").endswith("+00:00")
    assert fields == {
        "level": "info",
        "logger": "wearplan.test",
        "message": "two\nlines",
        "asset": "T-1",
        "count": 3,
    }


def test_text_from_outside_cannot_forge_a_line_or_steer_the_terminal(capsys):
    configure_logs(load_settings())
    log.warning("asset %s", "T-1\nerror forged\x1b[2J")
    assert capsys.readouterr().err.endswith(": asset T-1\\nerror forged\\x1b[2J\n")


def test_debugging_leaves_out_the_libraries_dumps_of_requests(capsys):
    configure_logs(load_settings(log_level="debug"))
    log.debug("ours")
    logging.getLogger("aiokafka.conn").debug("theirs")
    logging.getLogger("aiokafka.conn").error("their trouble")
    lines = capsys.readouterr().err.splitlines()
    assert [line.split(": ")[-1] for line in lines] == ["ours", "their trouble"]


async def give_up_on_a_request_that_then_fails(error):
    """As a commit does when the broker is slow: aiokafka shields the request from its caller."""

    given_up = asyncio.Event()

    async def answer():
        await given_up.wait()
        raise error()

    request = asyncio.create_task(answer())
    with suppress(TimeoutError):
        await asyncio.wait_for(asyncio.shield(request), 0.001)
    given_up.set()
    await asyncio.wait([request])


@pytest.mark.parametrize(
    ("error", "level", "logged"),
    [
        (errors.NotCoordinatorForGroupError, "info", False),
        (errors.KafkaConnectionError, "info", False),
        (errors.RebalanceInProgressError, "info", False),
        (errors.UnknownMemberIdError, "info", False),
        (errors.IllegalGenerationError, "info", False),
        (errors.NotCoordinatorForGroupError, "debug", True),
        (errors.GroupAuthorizationFailedError, "info", True),
        (ZeroDivisionError, "info", True),
    ],
)
def test_a_request_given_up_in_an_outage_leaves_no_traceback(capsys, error, level, logged):
    gc.collect()
    configure_logs(load_settings(log_level=level))
    asyncio.run(give_up_on_a_request_that_then_fails(error))
    gc.collect()
    assert (error.__name__ in capsys.readouterr().err) == logged
