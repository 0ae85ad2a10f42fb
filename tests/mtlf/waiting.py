"""Watching an MTLF work by itself."""

import asyncio
import inspect

from tests.support.services import eventually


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


async def as_time_passes(clock, check, step=3):
    async def later():
        await asyncio.sleep(0.1)
        clock.advance(step)
        result = check()
        return await result if inspect.isawaitable(result) else result

    return await eventually(later, 120)
