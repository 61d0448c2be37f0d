"""The demo's closed loop: plans drive the trucks, and the trucks' events make new plans."""

import asyncio
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import aclosing, suppress

from wearplan.cli.demo_screen import Show, display
from wearplan.cli.output import warn
from wearplan.evaluation.feed import Feed
from wearplan.schema.events import Event
from wearplan.schema.plan import Plan
from wearplan.streams.clients import BrokerError, check_broker
from wearplan.streams.latest import Change, follow_plans
from wearplan.streams.logs import configure_logs
from wearplan.streams.process import Crew, run_until_signalled
from wearplan.streams.publishing import Publisher
from wearplan.streams.settings import Settings

__all__ = ["run_trucks", "run_trucks_alone"]

_PLAN_PATIENCE = 5.0
_RETRY_AFTER = 2.0


async def run_trucks(settings: Settings, feed: Feed, speed: float, heading: str) -> None:
    """Lives at most `speed` days a second, and shows the plans as they change, until cancelled."""
    plans: dict[str, Plan] = {}
    with display(plans, heading) as show:
        async with aclosing(follow_plans(settings)) as news, Publisher(settings) as publisher:
            _apply(await anext(news), plans)
            tasks = [
                asyncio.create_task(_listen(news, plans, show)),
                asyncio.create_task(_drive(feed, plans, publisher, speed)),
            ]
            try:
                await asyncio.gather(*tasks)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)


def run_trucks_alone(settings: Settings, feed: Feed, speed: float) -> None:
    """Drives the trucks for workers that run elsewhere, until SIGTERM or SIGINT."""

    async def service(stop: asyncio.Event) -> None:
        await check_broker(settings)
        crew = Crew(stop)
        crew.add(run_trucks(settings, feed, speed, f"Feeding {settings.broker}  (Ctrl-C stops)"))
        await crew.run()

    configure_logs(settings)
    run_until_signalled(service)


def _apply(changes: Sequence[Change], plans: dict[str, Plan]) -> None:
    for asset, plan in changes:
        if plan is None:
            plans.pop(asset, None)
        else:
            plans[asset] = plan


async def _listen(news: AsyncIterator[list[Change]], plans: dict[str, Plan], show: Show) -> None:
    async for changes in news:
        _apply(changes, plans)
        show([plan for _, plan in changes if plan])


async def _drive(feed: Feed, plans: Mapping[str, Plan], publisher: Publisher, speed: float) -> None:
    clock = asyncio.get_running_loop().time
    while True:
        tomorrow = clock() + 1 / speed
        events = await asyncio.to_thread(feed.step, dict(plans))
        await _publish(publisher, events)
        await _until_planned(events, plans)
        await asyncio.sleep(tomorrow - clock())


async def _publish(publisher: Publisher, events: list[Event]) -> None:
    while True:
        try:
            return await publisher.publish(events)
        except BrokerError as error:
            warn(f"The trucks wait: {error}")
            await asyncio.sleep(_RETRY_AFTER)


async def _until_planned(events: list[Event], plans: Mapping[str, Plan]) -> None:
    """Trucks that outran their plans would miss their visits. A retired one is not waited for."""
    while not plans:  # the first plan may wait for the kernels to compile
        await asyncio.sleep(0.05)
    with suppress(TimeoutError):
        async with asyncio.timeout(_PLAN_PATIENCE):
            for event in events:
                while event.asset in plans and plans[event.asset].at < event.at:
                    await asyncio.sleep(0.01)
