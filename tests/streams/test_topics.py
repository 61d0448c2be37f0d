import asyncio

import pytest
from kafka.admin import ConfigResource

from tests.streams import stock
from wearplan.schema.errors import InputError
from wearplan.streams.topics import ensure_topics, partition_counts, partition_of

pytestmark = pytest.mark.broker


def ensure(settings, **changes):
    return asyncio.run(ensure_topics(settings.model_copy(update=changes)))


def counts(settings):
    found = asyncio.run(partition_counts(settings))
    start = f"{settings.prefix}."
    return {name.removeprefix(start): n for name, n in found.items() if name.startswith(start)}


def test_topics_are_created_once_and_only_state_and_plans_are_compacted(settings, request):
    layout = ensure(settings, partitions=3)
    assert layout.embedded == (not request.config.getoption("--kafka"))
    assert set(counts(settings).values()) == {3}
    with stock.admin(settings.broker) as admin:
        found = admin.describe_configs([ConfigResource("TOPIC", name) for name in layout.created])
    configs = {name.split(".")[1]: each for name, each in found["topic"].items()}
    compacted = {name for name in configs if configs[name]["cleanup.policy"]["value"] == "compact"}
    assert compacted == {"health", "plans", "monitor-state", "decision-state"}
    assert configs.keys() >= {"readings", "usage", "context", "alerts", "dead-letters"}
    assert ("retention.bytes" in configs["readings"]) == layout.embedded

    again = ensure(settings)
    assert (again.partitions, again.created) == (3, ())


def test_workers_that_start_together_agree(settings):
    async def together():
        return await asyncio.gather(*(ensure_topics(settings) for _ in range(3)))

    assert {layout.partitions for layout in asyncio.run(together())} == {4}


def test_topics_that_clients_made_first_are_adopted(settings, prefix, caplog):
    stock.create(settings.broker, {f"{prefix}.readings": 2, f"{prefix}.plans": 1})
    assert ensure(settings).partitions == 2
    assert (counts(settings)["context"], counts(settings)["plans"]) == (2, 1)
    assert f"--topic {prefix}.plans --add-config cleanup.policy=compact" in caplog.text
    with pytest.raises(InputError, match=f"--partitions: is 6, but {prefix}.readings has 2"):
        ensure(settings, partitions=6)


def test_mismatched_partition_counts_are_refused_with_the_fix(settings, prefix):
    stock.create(settings.broker, {f"{prefix}.readings": 1, f"{prefix}.context": 3})
    with pytest.raises(InputError) as refusal:
        ensure(settings)
    assert f"{prefix}.readings has 1, {prefix}.context has 3" in str(refusal.value)
    assert f"--alter --topic {prefix}.readings --partitions 3" in str(refusal.value)
    assert counts(settings) == {"readings": 1, "context": 3}


@pytest.mark.apache
def test_more_copies_than_brokers_is_refused_in_the_brokers_words(settings):
    with pytest.raises(InputError, match=r"cannot be created: .*replication factor"):
        ensure(settings, replication=3)


def test_a_keys_partition_is_the_one_that_a_stock_producer_chooses(broker, prefix):
    stock.create(broker, {prefix: 7})
    keys = [f"{stem}{n}".encode() for stem in ("", "T-", "Zoë ") for n in range(20)]
    chosen = stock.produce(broker, prefix, [(key, b"") for key in keys])
    assert [partition_of(key, 7) for key in keys] == chosen
