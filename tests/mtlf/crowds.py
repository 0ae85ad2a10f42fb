"""Simulated UEs, as the sources that the AnLF subscribes to report them."""

from nwdaf_analytics.inputs import traffic, ue
from tests.support.analytics import location_report
from tests.support.ues import usage_report

LOCATIONS, USAGE = ue.LOCATIONS.subscriptions[0], traffic.USAGE.subscriptions[0]


def journeys(start, ues, road=(1, 2, 3, 4, 5, 6)):
    """Each UE goes down the road once, at about 100 s a cell, 200 s after the one before."""
    return [
        location_report(start + 200 * ue + (98 + ue % 5) * step, ue, 7, cell)
        for ue in ues
        for step, cell in enumerate(road)
    ]


def chatter(start, ues, most=6000):
    """Reports of 60 s, 5 minutes apart, whose bytes reach `most` first in the 15th of them."""
    return [
        usage_report(start + 300 * n, ue, up=0, down=most * (1 + n % 15) // 15)
        for ue in ues
        for n in range(60)
    ]
