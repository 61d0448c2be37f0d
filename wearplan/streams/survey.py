"""What a worker must know about its topics before it starts."""

import asyncio
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field

from wearplan.streams.clients import BrokerError, client_options
from wearplan.streams.sending import RECORD_BYTES
from wearplan.streams.settings import Settings
from wearplan.streams.topics import Topics, ensure_topics

__all__ = ["Survey", "survey"]


@dataclass(frozen=True)
class Survey:
    """`topic_ids` tell a changelog from an earlier one of its name, or one on another cluster."""

    partitions: int
    letter_bytes: int = RECORD_BYTES
    topic_ids: Mapping[str, str] = field(default_factory=dict)


async def survey(settings: Settings) -> Survey:
    """Creates the missing topics and looks them over. `BrokerError`: it may work later."""
    layout = await ensure_topics(settings)
    if layout.embedded:  # it can lose its last writes, so no local copy of them is trusted
        return Survey(layout.partitions)
    return await asyncio.to_thread(_look_up, settings, layout.partitions)


def _look_up(settings: Settings, partitions: int) -> Survey:
    # kafka-python, because aiokafka's requests are older than topic ids.
    from kafka.admin import ConfigResource, ConfigResourceType, KafkaAdminClient
    from kafka.errors import KafkaError

    topics, letter_bytes = Topics(settings.prefix), RECORD_BYTES
    try:
        with closing(KafkaAdminClient(**client_options(settings))) as admin:
            found = admin.describe_topics([topics.monitor_state, topics.decision_state])
            wanted = ConfigResource(ConfigResourceType.TOPIC, topics.dead_letters)
            with suppress(KafkaError, KeyError):  # this client may not be allowed to see it
                configs = admin.describe_configs([wanted], config_filter="all")["topic"]
                letter_bytes = int(configs[topics.dead_letters]["max.message.bytes"]["value"])
    except KafkaError as error:
        raise BrokerError(f"broker {settings.broker}: cannot describe topics: {error}") from None
    ids = {each["name"]: str(each["topic_id"]) for each in found if each.get("topic_id")}
    return Survey(partitions, letter_bytes, ids)
