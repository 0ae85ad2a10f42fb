"""Watching an MTLF work by itself."""

import asyncio
import inspect

from tests.support.services import eventually

# Those that run in threads just now.
JOBS = set()


def trainings(*services, event="NF_LOAD"):
    return {
        outcome: count
        for outcome in ("won", "lost", "failed")
        if (
            count := sum(
                service.metrics.get_sample_value(
                    "nwdaf_trainings_total", {"event": event, "outcome": outcome}
                )
                or 0
                for service in services
            )
        )
    }


async def patiently(check):
    """For checks that cost something: a status asked for in a tight loop outweighs the work."""
    return await as_time_passes(None, check)


async def as_time_passes(clock, check, step=3):
    """Moving the clock wakes every timer, so it stands still while a job runs."""

    async def later():
        await asyncio.sleep(0.15)
        if JOBS:
            await asyncio.wait(JOBS)
        elif clock:
            clock.advance(step)
        result = check()
        return await result if inspect.isawaitable(result) else result

    return await eventually(later, 120)
