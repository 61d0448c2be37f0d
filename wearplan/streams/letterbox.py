"""The dead letters as an operator sees them: reading them, and marking some as handled.

Kafka cannot delete one record, so a letter that was resent or dismissed is named on a second topic.
"""

import base64
from collections.abc import Iterable
from hashlib import blake2b

from aiokafka import ConsumerRecord
from pydantic import ValidationError

from wearplan.schema.dead_letters import DeadLetter
from wearplan.schema.errors import InputError
from wearplan.schema.events import Event, parse_event
from wearplan.streams.following import read_all
from wearplan.streams.publishing import Publisher, Record
from wearplan.streams.settings import Settings
from wearplan.streams.topics import Topics

__all__ = ["dismiss_letters", "origin", "original_value", "read_letters", "resend_letters"]


async def read_letters(
    settings: Settings, reason: str = "", handled_too: bool = False
) -> list[DeadLetter]:
    """The letters whose reason holds `reason`, each once though a replay may have repeated it."""
    topics = Topics(settings.prefix)
    letters = {}
    async for record in read_all(settings, [topics.dead_letters]):
        letter = _letter_in(record)
        if reason.casefold() in letter.reason.casefold():
            letters[_identity(letter)] = letter
    if letters and not handled_too:
        async for mark in read_all(settings, [topics.handled_letters]):
            letters.pop(mark.value, None)
    return list(letters.values())


async def resend_letters(settings: Settings, letters: Iterable[DeadLetter]) -> list[str]:
    """Publishes the letters' events again. Returns the place and fault of each that holds none.

    An event that the service still refuses comes back as a new letter.
    """
    events, resent, unusable = [], [], []
    for letter in letters:
        try:
            events.append(_event_in(letter))
            resent.append(letter)
        except InputError as error:
            unusable.append(f"{origin(letter)}: {error}")
    async with Publisher(settings) as publisher:
        await publisher.publish(events)
    await dismiss_letters(settings, resent)
    return unusable


async def dismiss_letters(settings: Settings, letters: Iterable[DeadLetter]) -> None:
    """Leaves `letters` out of later listings."""
    topic = Topics(settings.prefix).handled_letters
    async with Publisher(settings) as publisher:
        await publisher.send(Record(topic, None, _identity(letter)) for letter in letters)


def origin(letter: DeadLetter) -> str:
    """Where the original record is, as `topic/partition/offset`."""
    return f"{letter.topic}/{letter.partition}/{letter.offset}"


def original_value(letter: DeadLetter) -> bytes:
    """The original record's value, or as much of it as the letter holds."""
    try:
        return base64.b64decode(letter.value or "")
    except ValueError:
        return b""


def _event_in(letter: DeadLetter) -> Event:
    """The event that a letter holds, or an `InputError` if its value is not one."""
    if letter.truncated:
        raise InputError("only its start was kept")
    return parse_event(original_value(letter))


def _letter_in(record: ConsumerRecord) -> DeadLetter:
    """Something else that was written to the topic is shown as a letter about itself."""
    try:
        return DeadLetter.model_validate_json(record.value or b"")
    except ValidationError:
        key, value = (raw and base64.b64encode(raw).decode() for raw in (record.key, record.value))
        place = {"topic": record.topic, "partition": record.partition, "offset": record.offset}
        return DeadLetter(reason="not a dead letter", key=key, value=value, **place)


def _identity(letter: DeadLetter) -> bytes:
    content = f"{origin(letter)} {letter.key} {letter.value}"
    return blake2b(content.encode(), digest_size=12).hexdigest().encode()
