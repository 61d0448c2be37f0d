"""Logs on standard error, as plain lines or JSON, with every secret taken out."""

import json
import logging
import sys
from collections.abc import Iterable
from datetime import UTC, datetime

from aiokafka import errors

from wearplan.schema.printable import printable
from wearplan.streams.settings import Settings

__all__ = ["configure_logs"]

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}

# Libraries speak at these levels unless debugging. aiokafka logs an error for each retry, ten a
# second, through an outage that the service reports once itself.
_LIBRARY_LEVEL = logging.WARNING
_QUIETER = {"aiokafka": logging.CRITICAL}
_OF_A_REBALANCE = (
    errors.RebalanceInProgressError,
    errors.UnknownMemberIdError,
    errors.IllegalGenerationError,
)


def configure_logs(settings: Settings) -> None:
    """Sends all logging, the libraries' too, to standard error in the format of `settings`."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(settings.log_format == "json", settings.secrets))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    debugging = level == logging.DEBUG
    if not debugging:
        handler.addFilter(_is_worth_saying)
    # The libraries' own debug lines hold whole requests, so they are never switched on.
    library_level = logging.INFO if debugging else max(level, _LIBRARY_LEVEL)
    logging.basicConfig(handlers=[handler], level=library_level, force=True)
    logging.captureWarnings(True)
    logging.getLogger("wearplan").setLevel(level)
    for name, quieter in _QUIETER.items():
        logging.getLogger(name).setLevel(logging.NOTSET if debugging else quieter)


def _is_worth_saying(record: logging.LogRecord) -> bool:
    """False for the late failure, in an outage or a rebalance, of a request that was given up.

    aiokafka lets such a request run on, and asyncio would report it as a crash.
    """
    error = record.exc_info[1] if record.exc_info else None
    if record.name != "asyncio" or not isinstance(error, errors.KafkaError):
        return True
    passing = error.retriable or isinstance(error, _OF_A_REBALANCE)
    return not (passing and "exception was never retrieved" in record.getMessage())


class _Formatter(logging.Formatter):
    """One line for each record, so that an id from outside cannot forge a second one."""

    def __init__(self, as_json: bool, secrets: Iterable[str]) -> None:
        super().__init__()
        self._as_json = as_json
        forms = {form for secret in secrets for form in (secret, repr(secret)[1:-1])}
        self._secrets = sorted(forms, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level = record.levelname.lower()
        message = self._hide(record.getMessage())
        trace = self._hide(self.formatException(record.exc_info)) if record.exc_info else ""
        if not self._as_json:
            line = f"{time} {level} {record.name}: {printable(message)}"
            return "\n    ".join([line, *map(printable, trace.splitlines())])
        fields = {"time": time, "level": level, "logger": record.name, "message": message}
        extras = {
            name: value if isinstance(value, int) else self._hide(str(value))
            for name, value in vars(record).items()
            if name not in _STANDARD_FIELDS | fields.keys()
        }
        return json.dumps(fields | extras | ({"exception": trace} if trace else {}))

    def _hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "[secret]")
        return text
