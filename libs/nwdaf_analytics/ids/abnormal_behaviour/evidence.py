"""What is known of each UE's behaviour, and how a measure of it is judged against its past."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from netdata.anomaly import AnomalyModel, Norm, scores
from nwdaf_analytics.data.communications import allowed
from nwdaf_analytics.data.recall import recall
from nwdaf_analytics.data.timelines import Stay, sessions, stays
from nwdaf_analytics.data.view import View
from nwdaf_analytics.ids.abnormal_behaviour.expected import ExpectedBehaviour
from nwdaf_analytics.inputs.input import Input, O, Observed
from nwdaf_analytics.inputs.traffic import USAGE, Usage
from nwdaf_analytics.inputs.ue import (
    LOCATIONS,
    RADIO_LINK_FAILURES,
    SESSION_CHANGES,
    WAKEUPS,
    SessionChange,
)
from nwdaf_analytics.query import Question
from nwdaf_analytics.values.places import Place
from sbi_common.protocol.times import Window

DAY = 86400
# Events are counted over this many seconds.
BURST = 300
# The latest past teaches nothing, so that an anomaly is not normal as soon as it has begun.
_SETTLING = 3600
# A UE with fewer values is judged by its peers'. With `_AMPLE`, it may reach thrice its most.
_MIN, _AMPLE = 10, 50

# A DNN and a slice.
Scope = tuple[str | None, str | None]


@dataclass
class UeBehaviour:
    """Each list is in order of time."""

    stays: list[Stay] = field(default_factory=list)
    usages: list[Usage] = field(default_factory=list)
    accesses: list[SessionChange] = field(default_factory=list)
    wakeups: list[float] = field(default_factory=list)
    failures: list[float] = field(default_factory=list)
    # Those that it has used, of those that the filter allows.
    scopes: set[Scope] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class Anomaly:
    """Something that a UE did. `value` is first what was measured, and once judged its score."""

    supi: str
    span: Window
    value: float
    # The report that shows it, if it is about one session or flow.
    origin: Usage | SessionChange | None = None
    place: Place | None = None
    address: str | None = None


@dataclass(frozen=True)
class Case:
    ues: dict[str, UeBehaviour]
    # The time that is judged, and that of the earliest evidence.
    window: Window
    first: float
    expected: ExpectedBehaviour
    # What is usual in the whole network, by the MTLF's model.
    norms: Mapping[str, Norm] = field(default_factory=dict)

    @property
    def settled(self) -> float:
        """What had ended by then is taken as normal."""
        return self.window.start - min(max(self.window.start - self.first, 0) / 2, _SETTLING)


async def gather(question: Question, data: View, inputs: Collection[Input], window: Window) -> Case:
    """The evidence from these inputs, in the window and before it."""

    async def read(input: Observed[O], days: int) -> list[O]:
        if input not in inputs:
            return []
        return await recall(partial(data.observed, input), window, days * DAY + _SETTLING)

    def in_scope(report: Usage | SessionChange) -> bool:
        return question.allows_session(report.dnn, report.slice)

    ues: defaultdict[str, UeBehaviour] = defaultdict(UeBehaviour)
    located = await recall(partial(stays, data), window, 7 * DAY) if LOCATIONS in inputs else {}
    for supi, visits in located.items():
        ues[supi].stays = visits
    for usage in filter(partial(allowed, question), await read(USAGE, 1)):
        ues[usage.supi].usages.append(usage)
        ues[usage.supi].scopes.add((usage.dnn, usage.slice))
    accesses = [c for c in await read(SESSION_CHANGES, 1) if c.established and in_scope(c)]
    for access in accesses:
        ues[access.supi].accesses.append(access)
    opened = await sessions(data, window) if SESSION_CHANGES in inputs else []
    for opening in filter(in_scope, [*accesses, *(session.opening for session in opened)]):
        ues[opening.supi].scopes.add((opening.dnn, opening.slice))
    for wakeup in await read(WAKEUPS, 3):
        ues[wakeup.supi].wakeups.append(wakeup.time)
    for failure in await read(RADIO_LINK_FAILURES, 1):
        ues[failure.supi].failures.append(failure.time)
    first = min(data.usage.window.start, window.start)
    model = data.trained(AnomalyModel) if USAGE in inputs else None
    expected = ExpectedBehaviour.of(question, question.sites)
    return Case(dict(ues), window, first, expected, model.norms if model else {})


def counted(anomalies: Sequence[Anomaly], seconds: float = BURST) -> list[Anomaly]:
    """One UE's anomalies in order, each valued by how many there were in the seconds up to it."""
    times = [anomaly.span.stop for anomaly in anomalies]
    return [
        replace(anomaly, value=index + 1 - bisect_left(times, times[index] - seconds))
        for index, anomaly in enumerate(anomalies)
    ]


def beyond_usual(
    case: Case, ues: Iterable[list[Anomaly]], least: float, rare: bool = False, measure: str = ""
) -> Iterator[Anomaly]:
    """Each UE's anomalies in the window, scored against the most that it showed before.

    A score of 1 takes at least `least` more than that, and at least double. With too little past,
    a UE is held against its peers, or against nothing at all if the thing is `rare`. Where the
    target has too few peers, the model's norm of the `measure` stands for them.
    """
    ordered = [sorted(ue, key=lambda anomaly: anomaly.span.stop) for ue in ues if ue]
    values = [[anomaly.value for anomaly in ue] for ue in ordered]
    pasts = [[s.value for s in ue if s.span.stop < case.settled] for ue in ordered]
    norms = AnomalyModel.fit({"past": pasts, "all": values}).norms
    peers = norms.get("past") or case.norms.get(measure)
    for ue, all_values, past in zip(ordered, values, pasts, strict=True):
        norm, doubt = peers or norms.get("all"), 1.0
        if rare or len(past) >= _MIN:
            norm = Norm(min(past, default=0), max(past, default=0))
            doubt = 0 if rare else _AMPLE / len(past)
            # A few hours have not shown all that a UE does, so what its peers do is allowed too.
            if not rare and peers and case.settled - ue[0].span.start < DAY / 2:
                norm = Norm(norm.low, max(norm.high, peers.high))
        if norm and ue[-1].span.stop >= case.window.start:
            margin = max(least, max([norm.high, *past]) * (1 + doubt))
            scored = scores(np.array(all_values, float), norm=norm, taught=len(past), margin=margin)
            yield from (replace(ue[n], value=float(scored[n])) for n in np.flatnonzero(scored > 1))
