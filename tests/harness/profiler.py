"""What MongoDB examines, by the profiler of one database: the counters of the whole MongoDB take in other work."""

import asyncio
import contextlib
import re
from datetime import UTC, datetime


@contextlib.asynccontextmanager
async def profiled(site):
    """Yields a function that awaits a request, and gives its answer and the number of keys and documents looked at."""

    async def examined(request):
        await asyncio.sleep(0.002)  # The profiler's dates are in milliseconds.
        of_request = {"ts": {"$gte": datetime.now(UTC)}, "ns": {"$not": re.compile(r"\.system\.profile$")}}
        answer = await request
        commands = await site.mongo["system.profile"].find(of_request, {"keysExamined": 1, "docsExamined": 1}).to_list()
        count = sum(each.get("keysExamined", 0) + each.get("docsExamined", 0) for each in commands)
        assert count, "MongoDB counted nothing"
        return answer, count

    await site.mongo.command("profile", 2)
    try:
        yield examined
    finally:
        await site.mongo.command("profile", 0)
        await site.mongo.drop_collection("system.profile")
