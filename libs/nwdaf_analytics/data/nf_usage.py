"""What UEs ask of NFs: which NFs serve them, an area's part of an AMF, and a UPF's traffic."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from netdata.series import Series
from nwdaf_analytics.data import steps
from nwdaf_analytics.data.estimates import evidence, head_count, latest, widened
from nwdaf_analytics.data.timelines import Stay, sessions
from nwdaf_analytics.data.view import View
from nwdaf_analytics.inputs.applications import ARRIVALS, Arrival
from nwdaf_analytics.inputs.traffic import USAGE
from nwdaf_analytics.inputs.ue import REGISTRATIONS
from nwdaf_analytics.query import Question
from sbi_common.protocol.times import Window

# How long before an arrival it may have been announced.
_NOTICE = 86400
_STEP = 60


async def serving_nfs(question: Question, data: View) -> set[str | None]:
    """The AMFs and SMFs that the target's UEs had in the period; for a prediction, have now."""
    window = latest(question)
    smfs = {session.opening.smf for session in await sessions(data, window)}
    last, amfs = {}, set()
    for change in await data.states(REGISTRATIONS, window):
        if change.time <= window.start:
            last[change.supi] = change
        elif change.registered:
            amfs.add(change.amf)
    return smfs | amfs | {change.amf for change in last.values() if change.registered}


def shares_in_area(question: Question, stays: Iterable[Stay]) -> dict[str | None, Series]:
    """For each AMF, the part of its UEs that is in the area, from 0 to 1."""
    by_amf = defaultdict(list)
    for stay in stays:
        by_amf[stay.amf].append(stay)
    shares = {}
    for amf, served in by_amf.items():
        since = min(stay.span.start for stay in served)
        inside = head_count(
            question, [s.span for s in served if question.allows_place(s.place)], since
        )
        everyone = head_count(question, [stay.span for stay in served], since)
        shares[amf] = steps.joined(steps.quotient, inside, everyone)
    return shares


async def expected_shares(
    question: Question, data: View, stays: Iterable[Stay], amfs: Collection[str]
) -> dict[str, float]:
    """The UEs that each AMF is to have in the area, as a multiple of all that it has now.

    UEs stay where they are until an announced arrival, and newcomers are shared equally by the
    area's AMFs. Empty if nothing announced changes the area.
    """
    window, now = widened(question.window), question.now
    present = {stay.supi: stay for stay in stays if stay.span.stop >= now}
    inside = {supi: s.amf for supi, s in present.items() if question.allows_place(s.place)}
    # A later report of a UE, or of an unnamed crowd, replaces the earlier.
    plans: dict[object, Arrival] = {}
    for arrival in await data.observed(ARRIVALS, Window(now - _NOTICE, now + 1)):
        plans[arrival.supi or (arrival.destination, arrival.expected)] = arrival
    coming, leaving = 0.0, defaultdict[str | None, float](float)
    for plan in (plan for plan in plans.values() if now < plan.expected < window.stop):
        weight = plan.count * (window.stop - max(plan.expected, window.start)) / window.length
        if question.allows_place(plan.destination):
            coming += weight * (plan.supi not in inside)
        elif plan.supi in inside:
            leaving[inside[plan.supi]] += weight
    served, there = Counter(stay.amf for stay in present.values()), Counter(inside.values())
    return {
        amf: (there[amf] - leaving.get(amf, 0) + coming / len(amfs)) / served[amf]
        for amf in amfs
        if served[amf] and (coming or leaving)
    }


async def traffic_loads(question: Question, data: View, capacity: float) -> dict[str, Series]:
    """For each UPF, its traffic in percent of the capacity, while it reports any flow."""
    window = evidence(question)
    flows = defaultdict(list)
    # Reports come after the time that they are about, so the latest stands for the present.
    for usage in await data.observed(USAGE, Window(window.start - 3 * _STEP, window.stop)):
        if usage.upf and usage.seconds:
            load = 100 * 8 * usage.volume / usage.seconds / capacity
            flows[usage.upf].append((usage.time, usage.time + usage.seconds, load))
    return {upf: steps.held(steps.stacked(loads), question.now + 1) for upf, loads in flows.items()}
