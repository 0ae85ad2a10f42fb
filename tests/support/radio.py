"""Cells' measurements, for the analytics that read them."""

import math

from tests.support.analytics import DAY, HOUR, period


async def measure_cell(nwdaf, cell, samples, step=300, tac=1, gnb=1, **labels):
    place = {"plmn": "001-01", "tac": f"{tac:06x}", "cell": f"{cell:09x}"}
    await nwdaf.measure(gnb, "GNB", samples, step, **place, **labels)


async def plant_daily_pattern(nwdaf, name, **labels):
    """Four days of a wave in cell 1. Gives the period of its next top, of 90; it is now at 50."""
    now = nwdaf.clock.now()
    times = [now - 900 * n for n in range(4 * 96, 0, -1)]
    samples = [(t, {name: 50 + 40 * math.sin(2 * math.pi * (t - now) / DAY)}) for t in times]
    await measure_cell(nwdaf, 1, samples, 900, **labels)
    return period(now + 6 * HOUR, now + 6 * HOUR + 900)


def refused(reply):
    assert reply.status == 400
    return reply.problem["invalidParams"][0]["param"].removeprefix("query event-filter/")
