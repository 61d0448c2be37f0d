"""The baselines: Faust as it comes, with raw values so that it does no parsing at all.

python -m benchmarks.stock_faust nothing BROKER PREFIX COUNT   prints its records a second
python -m benchmarks.stock_faust echo BROKER PREFIX            context -> health -> plans
"""

import asyncio
import os
import sys
import tempfile
import time

import faust


async def main(job: str, broker: str, prefix: str, count: str = "0") -> None:
    app = faust.App(
        f"{prefix}-{job}",
        broker=f"kafka://{broker}",
        datadir=tempfile.mkdtemp(dir="."),
        key_serializer="raw",
        value_serializer="raw",
        topic_disable_leader=True,
        web_enabled=False,
    )

    async def nothing(stream):
        seen, started = 0, None
        async for _ in stream:
            seen, started = seen + 1, started or time.perf_counter()
            if seen == int(count):
                print(seen / (time.perf_counter() - started), flush=True)
                os._exit(0)

    def echo(source: str, target: str) -> None:
        topic = app.topic(f"{prefix}.{target}")

        async def forward(stream):
            async for key, value in stream.items():
                await topic.send(key=key, value=value)

        app.agent(app.topic(f"{prefix}.{source}"), name=source)(forward)

    if job == "nothing":
        app.agent(app.topic(f"{prefix}.readings"))(nothing)
    else:
        echo("context", "health")
        echo("health", "plans")
    await app.start()
    await app.wait_until_stopped()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
