"""The two agents joined by lists instead of a broker, so that a test can crash them at will."""

import json
from collections import defaultdict
from itertools import count

from aiokafka import ConsumerRecord

from tests.streams.trucks import comparable
from wearplan.schema.fleet import Fleet
from wearplan.streams.decision import Decision
from wearplan.streams.effects import Effects, Load, Share
from wearplan.streams.ledger import Patience
from wearplan.streams.monitor import Monitor
from wearplan.streams.topics import Topics

TOPICS = Topics("rig")
FOR_EVER = Patience(silent_after=0, waiting_time=0, waiting_assets=100)


class Crash(Exception):
    pass


class DictStore(dict):
    """A `Store` of one partition."""

    def read(self, partition, key):
        return self.get(key)

    def scan(self, partition, prefix):
        return [(key[len(prefix) :], self[key]) for key in self if key.startswith(prefix)]


class Rig:
    """One partition of each topic. `writes_left` records are sent, and the next one crashes."""

    def __init__(self, document, patience=FOR_EVER):
        self.topics = defaultdict(list)
        self.stores = {"monitor": DictStore(), "decision": DictStore()}
        self.committed = defaultdict(int)
        self.writes_left = float("inf")
        self._patience, self._clock = patience, count(1)
        self.restart(document)

    def restart(self, document=None):
        self.document = document or self.document
        shares = {role: Share(TOPICS, 1, frozenset([0]), s) for role, s in self.stores.items()}
        fleet = Fleet.model_validate(self.document)
        self._shares, self._read = shares, self.committed.copy()
        self.agents = {
            "monitor": Monitor(shares["monitor"], fleet, self._patience, 1_000_000),
            "decision": Decision(shares["decision"]),
        }

    def append(self, topic, key, value, headers=()):
        sizes = (len(key or b""), len(value or b""))
        place = (topic, 0, len(self.topics[topic]), next(self._clock), 0)
        self.topics[topic].append(ConsumerRecord(*place, key, value, None, *sizes, headers))

    def send(self, *events):
        for each in events:
            name = {"reading": "readings", "usage": "usage"}.get(each["kind"], "context")
            self.append(TOPICS.named(name), each["asset"].encode(), json.dumps(each).encode())

    def run(self, role, load=Load.CAUGHT_UP):
        """Gives an agent all that it has not read, and lets it work until it has nothing to do."""
        agent, more = self.agents[role], True
        for topic in TOPICS.inputs if role == "monitor" else [TOPICS.health]:
            if records := self.topics[topic][self._read[topic] :]:
                agent.take(records)
                self._read[topic] += len(records)
                agent.backlog.read_up_to(topic, self._read[topic])
        while more:
            effects = Effects(self._shares[role])
            more = agent.step(effects, load)
            self._land(effects, self.stores[role])
            self.committed.update(agent.backlog.finished())

    def settle(self, *events):
        self.send(*events)
        self.run("monitor")
        self.run("monitor")  # for what it forwarded
        self.run("decision")

    def values(self, topic, key=None):
        found = [r for r in self.topics[TOPICS.named(topic)] if key in (None, r.key.decode())]
        return [record.value and json.loads(record.value) for record in found]

    def alerts(self, kind):
        return [alert for alert in self.values("alerts") if alert["kind"] == kind]

    def current(self):
        latest = {record.key.decode(): record.value for record in self.topics[TOPICS.plans]}
        return {asset: comparable(json.loads(plan)) for asset, plan in latest.items() if plan}

    def _land(self, effects, store):
        self._publish(effects.first)
        for key, value in effects.state.get(0, ()):
            self._spend()
            if value is None:
                store.pop(key, None)
            else:
                store[key] = value
        self._publish(effects.last)

    def _publish(self, outputs):
        for output in outputs:
            self._spend()
            self.append(output.topic, output.key, output.value, output.headers)

    def _spend(self):
        self.writes_left -= 1
        if self.writes_left < 0:
            raise Crash
