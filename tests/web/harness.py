"""The web role on a real port, with the three pure steps standing in for Kafka and the worker."""

import asyncio
import queue
import threading
from collections import defaultdict

import httpx

from wearplan.decision import decide
from wearplan.decision.alerts import review
from wearplan.models.assess import assess
from wearplan.models.history import History, record, refusal
from wearplan.schema.errors import validate
from wearplan.schema.events import describe
from wearplan.schema.fleet import Fleet
from wearplan.web.access import Access
from wearplan.web.app import build_app
from wearplan.web.mirror import Mirror
from wearplan.web.server import serve_app
from wearplan.web.service import Service

PATIENCE = 240  # a first plan may wait for every kernel to compile
MARKUP = '<img src=x onerror="window.ran=1"> a/b?c#d 50%'

VAN = {
    "unit": "km",
    "duration_unit": "h",
    "structure": "brakes & (left | right)",
    "costs": {"setup": 200, "planned_stop": 300, "unplanned_stop": 3000},
    "mfop": {"length": 2000, "confidence": 0.9},
    "usage": {"town": 0.6, "road": 0.4},
    "components": {
        "brakes": {
            "life": {"model": "gamma", "threshold": 10, "shape_rate": 2e-3, "rate": 20},
            "preventive_cost": 400,
            "preventive_duration": 2,
        },
        **{
            side: {
                "life": {"model": "weibull", "scale": 130_000, "shape": 4},
                "preventive_cost": 200,
                "corrective_cost": 1500,
                "preventive_duration": 1.5,
            }
            for side in ("left", "right")
        },
    },
}
FLEET = {
    "types": {"van": VAN, "trailer": VAN | {"mfop": None}},
    "assets": {
        "V-1": {"type": "van", "at": 40_000},
        "V-2": {"type": "van", "at": 20_000},
        "W-1": {"type": "trailer", "at": 30_000},
        MARKUP: {"type": "van", "at": 10_000},
    },
}
# These give V-1 a pace of 500 km a day, and the clock 50,000 on Monday 4 January 2027.
READINGS = [
    {"kind": "reading", "asset": "V-1", "component": "brakes"}
    | {"at": at, "value": at / 1e4, "time": day}
    for at, day in ((45_000, "2026-12-25"), (47_500, "2026-12-30"), (50_000, "2027-01-04"))
]


class Site:
    """`sent` holds what was published. While `frozen`, it changes no plan."""

    def __init__(self, fleet=FLEET, access=None, port=0, workshop_hours=16):
        self.fleet = validate(Fleet, fleet) if isinstance(fleet, dict) else fleet
        self.access, self.port, self.workshop_hours = access or Access(), port, workshop_hours
        self.sent, self.plans, self.frozen, self.trouble, self.not_ready = [], {}, False, None, None
        self._histories, self._reviews = {}, {}

    def __enter__(self):
        started = queue.Queue()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(started.put)])
        self._thread.start()
        self.url = started.get(timeout=PATIENCE)
        self.port = int(self.url.rpartition(":")[2])
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        try:
            for asset in self.fleet.assets:
                self.call(self._replan, asset, [])
            self.call(self.mirror.set_current, True)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.http.close()
        self.call(self.service.stop.set)
        self.call(self.mirror.set_current, False)
        self._thread.join()

    def call(self, function, *arguments):
        """Calls `function` in the server's thread."""

        async def called():
            return function(*arguments)

        return self.wait_for(called())

    def wait_for(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE)

    def send(self, *events):
        self.http.post("/api/events", json=list(events)).raise_for_status()

    def apply(self, events):
        by_asset = defaultdict(list)
        for event in events:
            by_asset[event.asset].append(event)
        for asset, own in by_asset.items():
            self._replan(asset, own)

    async def _serve(self, started):
        self._loop, self.mirror = asyncio.get_running_loop(), Mirror()
        self.service = Service(self.mirror, self._publish, self.workshop_hours, asyncio.Event())
        app = build_app(self.service, self.access, lambda: self.not_ready)
        await serve_app(app, "127.0.0.1", self.port, self.service.stop, started)

    async def _publish(self, events):
        if self.trouble:
            raise self.trouble
        self.sent += events
        if not self.frozen:
            self.apply(events)

    def _replan(self, asset, events):
        history = self._histories.get(asset) or History(asset)
        usable = [event for event in events if not refusal(self.fleet, history, event)]
        history = self._histories[asset] = record(self.fleet, history, usable)
        health = assess(self.fleet, history)
        if health is None:
            self.mirror.take_health(asset, None)
            self.mirror.take_plan(asset, None)
            return
        causes = sorted(events, key=lambda event: event.topic == "context")
        health = health.model_copy(update={"cause": describe(causes[-1]) if causes else "start"})
        revision = self.plans[asset].revision + 1 if asset in self.plans else 1
        plan = self.plans[asset] = decide(health).model_copy(update={"revision": revision})
        self._reviews[asset], alerts = review(self._reviews.get(asset), health, plan)
        self.mirror.take_health(asset, health.model_dump_json().encode())
        self.mirror.take_plan(asset, plan.model_dump_json().encode())
        for alert in alerts:
            self.mirror.take_alert(alert.model_dump_json().encode())
