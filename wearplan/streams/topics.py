"""The topics: their names, their creation, and the partition that holds a key."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import lru_cache

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.partitioner import murmur2

from wearplan.schema.errors import InputError
from wearplan.streams.clients import BrokerError, broker_errors, check_broker, client_options
from wearplan.streams.settings import Settings

__all__ = [
    "Layout",
    "Topics",
    "ensure_inputs",
    "ensure_topics",
    "partition_counts",
    "partition_of",
]

log = logging.getLogger(__name__)

_PARTITIONS = 4
_REPLICATION = 3
_SEGMENT_BYTES = 64 * 2**20
_LETTER_BYTES = 2 * 2**20  # a record of Kafka's usual limit, in base64
_EMBEDDED_CLUSTER = "MkU3OEVBNTctOEUyRi00"  # the id that every noida-db gives itself
_EMBEDDED_RETENTION_BYTES = 16_000_000
_EMBEDDED_SEGMENT_BYTES = 262_144


@dataclass(frozen=True)
class Topics:
    """The names of the topics under a prefix."""

    prefix: str

    def named(self, name: str) -> str:
        """The full name of a topic, such as that of `event.topic`."""
        return f"{self.prefix}.{name}"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(map(self.named, ("readings", "usage", "context")))

    @property
    def health(self) -> str:
        return self.named("health")

    @property
    def plans(self) -> str:
        return self.named("plans")

    @property
    def alerts(self) -> str:
        return self.named("alerts")

    @property
    def dead_letters(self) -> str:
        return self.named("dead-letters")

    @property
    def handled_letters(self) -> str:
        return self.named("dead-letters-handled")

    @property
    def monitor_state(self) -> str:
        return self.named("monitor-state")

    @property
    def decision_state(self) -> str:
        return self.named("decision-state")


@dataclass(frozen=True)
class Layout:
    """What was found at the broker. `created` names the topics that were not there before."""

    partitions: int
    replication: int
    embedded: bool
    created: tuple[str, ...]


@lru_cache(maxsize=65_536)
def partition_of(key: bytes, partitions: int) -> int:
    """The partition that Java's, kafka-python's and aiokafka's producers choose for `key`."""
    return (murmur2(key) & 0x7FFFFFFF) % partitions


async def ensure_topics(settings: Settings) -> Layout:
    """Creates whichever of the service's topics are missing.

    The inputs, health and changelogs meet by partition number, so their counts must agree.
    """
    topics = Topics(settings.prefix)
    changelogs = (topics.monitor_state, topics.decision_state)
    joined = [*topics.inputs, topics.health, *changelogs]
    others = [topics.plans, topics.alerts, topics.dead_letters, topics.handled_letters]
    compacted = {topics.health, topics.plans, *changelogs}
    async with _admin(settings) as admin:
        layout = await _ensure(admin, settings, joined, others, compacted)
        await _warn_unless_compacted(admin, settings, compacted - set(layout.created))
    return layout


async def ensure_inputs(settings: Settings) -> Layout:
    """Creates the missing input topics, which is all that a sender needs or may have rights to."""
    async with _admin(settings) as admin:
        return await _ensure(admin, settings, Topics(settings.prefix).inputs, (), ())


async def partition_counts(settings: Settings) -> dict[str, int]:
    """The number of partitions of every topic that this client may see."""
    async with _admin(settings) as admin, broker_errors(settings, "list the topics"):
        return await _counts(admin)


@asynccontextmanager
async def _admin(settings: Settings) -> AsyncIterator[AIOKafkaAdminClient]:
    await check_broker(settings)
    admin = AIOKafkaAdminClient(**client_options(settings))
    try:
        async with broker_errors(settings, "connect"):
            await admin.start()
        yield admin
    finally:
        await admin.close()


async def _counts(admin: AIOKafkaAdminClient) -> dict[str, int]:
    # Asking for a topic by name would make a broker create it, with the wrong settings.
    found = await admin.describe_topics()
    return {each["topic"]: len(each["partitions"]) for each in found if each["partitions"]}


async def _ensure(
    admin: AIOKafkaAdminClient,
    settings: Settings,
    joined: Collection[str],
    others: Collection[str],
    compacted: Collection[str],
) -> Layout:
    async with broker_errors(settings, "create the topics"):
        cluster, counts = await admin.describe_cluster(), await _counts(admin)
        layout = Layout(
            partitions=_agreed_count(settings, joined, counts),
            replication=settings.replication or min(_REPLICATION, len(cluster["brokers"])),
            embedded=cluster["cluster_id"] == _EMBEDDED_CLUSTER,
            created=tuple(name for name in (*joined, *others) if name not in counts),
        )
        if layout.created:
            new = [_new_topic(name, name in compacted, layout, settings) for name in layout.created]
            await _create(admin, new)
            while not set(layout.created) <= set(counts := await _counts(admin)):
                await asyncio.sleep(0.05)
    _agreed_count(settings, joined, counts)  # another process may have created some meanwhile
    return layout


def _agreed_count(settings: Settings, joined: Collection[str], counts: Mapping[str, int]) -> int:
    found = {name: counts[name] for name in joined if name in counts}
    most = max(found.values(), default=settings.partitions or _PARTITIONS)
    if len(set(found.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in found.items())
        fewest = min(found, key=found.__getitem__)
        raise InputError(
            f"the topics must have the same number of partitions, but {listed}. If no worker has "
            f"used them yet, raise each to {most}, as with `kafka-topics.sh --bootstrap-server "
            f"{settings.broker} --alter --topic {fewest} --partitions {most}`. Otherwise start "
            "under a new --prefix and send the events again, as more partitions would move assets "
            "away from their state."
        )
    if settings.partitions not in (None, most):
        raise InputError(
            f"--partitions: is {settings.partitions}, but {next(iter(found))} has {most} "
            "partitions; leave it out, or start under a new --prefix"
        )
    return most


def _new_topic(name: str, compacted: bool, layout: Layout, settings: Settings) -> NewTopic:
    kept = settings.retention_bytes or (_EMBEDDED_RETENTION_BYTES if layout.embedded else None)
    configs = {"cleanup.policy": "compact" if compacted else "delete"}
    # Only closed segments are compacted or deleted, and recovery reads whatever is left.
    if layout.embedded and kept:
        configs["segment.bytes"] = str(min(kept // 8, _EMBEDDED_SEGMENT_BYTES))
    elif compacted or kept:
        configs["segment.bytes"] = str(_SEGMENT_BYTES)
    if kept and not compacted:
        configs["retention.bytes"] = str(kept)
    if name == Topics(settings.prefix).dead_letters:
        configs["max.message.bytes"] = str(_LETTER_BYTES)
    return NewTopic(name, layout.partitions, layout.replication, topic_configs=configs)


async def _create(admin: AIOKafkaAdminClient, new: list[NewTopic]) -> None:
    response = await admin.create_topics(new)
    for name, code, message in response.topic_errors:
        error = errors.for_code(code)
        if error not in (errors.NoError, errors.TopicAlreadyExistsError):
            failure = BrokerError if error.retriable else InputError
            raise failure(f"topic {name}: cannot be created: {message or error.__name__}")


async def _warn_unless_compacted(
    admin: AIOKafkaAdminClient, settings: Settings, names: Collection[str]
) -> None:
    """A topic that a client's first request created forgets quiet assets after a week."""
    wanted = [ConfigResource(ConfigResourceType.TOPIC, n, {"cleanup.policy": ""}) for n in names]
    async with broker_errors(settings, "read the topics' settings"):
        responses = await admin.describe_configs(wanted) if wanted else []
    for response in responses:
        for _, _, _, name, entries in response.resources:
            if any(entry[0] == "cleanup.policy" and entry[1] != "compact" for entry in entries):
                log.warning(
                    "Topic %s will lose the records of quiet assets. Fix it with `kafka-configs.sh"
                    " --bootstrap-server %s --alter --topic %s"
                    " --add-config cleanup.policy=compact`.",
                    *(name, settings.broker, name),
                )
