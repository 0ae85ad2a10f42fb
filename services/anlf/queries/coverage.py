"""Tells "nothing happened" from "nobody would have told us", for analytics where that matters.

A period without a radio link failure looks the same in storage whether or not any AMF reports
them. So the DCCF says, each time that we renew a subscription, whether a source serves it, and we
keep the periods in which one did.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from anlf.storage.holdings import StoredInputs
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.view import LONGEST_STATE
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import (
    Data,
    Measured,
    all_of,
    data_in,
    describe,
    events_of,
    options_of,
)
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Question
from sbi_common.clients.dccf import DccfSubscriptionClient
from sbi_common.clients.remote import DesiredSubscription, Grant
from sbi_common.events.asking import ues_named
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import Window, format_time, to_datetime
from sbi_common.runtime.database import Database

# The member of our extension with which we ask the DCCF, and with which it answers.
COLLECTED = "collected"
REFRESH = 60
_FIRST_REFRESH = 10
# The DCCF's word holds until we are sure to have asked again.
_CONFIRMATION_LIFETIME = 1.5 * REFRESH
_LOOKBACK = 86400
# The part of a period that may be missing at its start without that being mentioned.
_NEGLIGIBLE = 0.05
# What these last told of a UE holds until they tell of a change.
_STATES = (LOCATIONS, SESSION_CHANGES)

_CONFIRM = """
    with extended as (
        update collected_periods set stop = greatest(stop, $4)
        where input = $1 and supi = any($2::text[]) and start <= $3 and stop >= $3 returning supi)
    insert into collected_periods
    select $1, supi, $3, $4 from unnest($2::text[]) as supi
    where supi not in (select supi from extended) on conflict do nothing"""
_FORGET = "delete from collected_periods where stop < $1"
_CONFIRMED = """
    select input, supi, extract(epoch from min(start))::float8 from collected_periods
    where input = any($1::text[]) and start <= $3 and stop > $2
        and ($4::text[] is null or supi = '' or supi = any($4))
    group by input, supi"""
_OBSERVED = """
    select name, (
        select extract(epoch from min(time))::float8 from observations
        where input = name and time >= $4 and time < $3)
    from unnest($1::text[]) as name
    where exists (select from observations where input = name and time >= $2 and time < $3)"""
_STATE_KNOWN = """
    select from observations
    where input = $1 and (time >= $2 or confirmed >= $2) and time < $3
        and ($4::text[] is null or supi = any($4))
    limit 1"""


@dataclass(frozen=True)
class Coverage:
    """Which of a question's outputs had their data."""

    examined: list[str]
    # For each of the others, what was not collected.
    missing: Mapping[str, str]
    # For those examined in only the later part of the period, from when.
    since: Mapping[str, float]

    def to_wire(self) -> Json:
        since = {output: format_time(time) for output, time in self.since.items()}
        return {"examined": self.examined, "notExamined": dict(self.missing), "since": since}


class CollectedPeriods:
    def __init__(self, database: Database, has_dccf: bool, max_ues: int) -> None:
        """`max_ues`: the most that a source without "any UE" is asked about."""
        self._max_ues = max_ues
        self._database = database
        self._holdings = StoredInputs(database)
        # With no DCCF to say what is collected, an input that came lately is taken to go on.
        self._grace = 0 if has_dccf else _LOOKBACK

    async def confirm(
        self, inputs: Collection[Input], data_sub: Json, reply: Json, now: float
    ) -> None:
        """Take the DCCF's answer to a subscription that brings these inputs."""
        if not _is_collected(reply):
            return
        kind = kind_of_subscription(data_sub)
        ues = sorted(ues_named(kind, data_sub[kind.data_sub])) or [""]
        times = to_datetime(now), to_datetime(now + _CONFIRMATION_LIFETIME)
        async with self._database.driver() as driver:
            await driver.executemany(_CONFIRM, [(input.name, ues, *times) for input in inputs])

    async def forget_before(self, before: float) -> None:
        async with self._database.driver() as driver:
            await driver.execute(_FORGET, to_datetime(before))

    async def coverage(self, question: Question[Analytic], measured: bool) -> Coverage:
        """`measured`: whether any sample of a series is about what was asked."""
        outputs = question.analytic.outputs_for(question)
        window = question.past if question.predicted else question.window
        # A filter is served by states that were reported earlier, even if none changes.
        filters = [
            input
            for input in question.analytic.filter_inputs(question)
            if not await self._has_state(input, window, question.supis)
        ]
        outputs = {output: all_of(requirement, *filters) for output, requirement in outputs.items()}
        needed = {data for requirement in outputs.values() for data in data_in(requirement)}
        starts = await self._starts(needed, window, question.supis)
        names = {data: describe(data) for data in needed}
        for data in needed:
            if isinstance(data, Measured) and await self._holdings.sources_of(data, 1):
                if measured:
                    starts[data] = window.start
                else:
                    names[data] += " within this filter and period"
        examined, missing, since = [], {}, {}
        for output, requirement in outputs.items():
            options = options_of(requirement)
            met = [max(starts[data] for data in o) for o in options if starts.keys() >= set(o)]
            if not met:
                lacking = min(
                    ([data for data in o if data not in starts] for o in options), key=len
                )
                missing[output] = " and ".join(names[data] for data in lacking)
                continue
            examined.append(output)
            if not question.predicted and min(met) > window.start + _NEGLIGIBLE * window.length:
                since[output] = min(met)
        return Coverage(examined, missing, since)

    async def _has_state(self, input: Input, window: Window, supis: Collection[str] | None) -> bool:
        """Whether it says where UEs were, or which sessions they had, when the window began."""
        if input not in _STATES:
            return False
        before = to_datetime(window.start - LONGEST_STATE), to_datetime(window.start)
        named = None if supis is None else list(supis)
        return bool(await self._database.fetch(_STATE_KNOWN, input.name, *before, named))

    async def _starts(
        self, needed: Collection[Data], window: Window, supis: Collection[str] | None
    ) -> dict[Data, float]:
        """For each input that was collected in the window, from when on."""
        inputs = {data.name: data for data in needed if isinstance(data, Input)}
        if not inputs:
            return {}
        names, (start, stop) = list(inputs), map(to_datetime, window)
        recent, earlier = (to_datetime(window.start - back) for back in (self._grace, _LOOKBACK))
        observed = await self._database.fetch(_OBSERVED, names, recent, stop, earlier)
        named = None if supis is None else list(supis)
        confirmed = await self._database.fetch(_CONFIRMED, names, start, stop, named)
        starts: dict[Data, float] = {}
        for name, input in inputs.items():
            by_ue = {supi: time for own, supi, time in confirmed if own == name}
            times = [time for own, time in observed if own == name]
            if "" in by_ue:
                times.append(by_ue[""])
            elif by_ue:
                # Its source is asked UE by UE, so some UEs' events say nothing of the others.
                everyone = by_ue.keys() >= set(supis) if supis else len(by_ue) < self._max_ues
                times = [min([*times, *by_ue.values()])] if everyone else []
            if times:
                starts[input] = min(times)
        return starts


class DccfSubscriptions(DccfSubscriptionClient):
    """Asks again soon if a new one has no source, since the first poll may be a moment away."""

    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        grant = await super().create(wanted, idempotency_key)
        if grant.reply.get(VENDOR, {}).get(COLLECTED) is False:
            return replace(grant, renew_at=self.clock.now() + _FIRST_REFRESH)
        return grant


def brought_by(data_sub: Json, inputs: Collection[Input]) -> list[Input]:
    interest = Interest.of_data(data_sub)
    types = interest.types or frozenset()
    return [input for input in inputs if types & events_of(input).get(interest.kind, frozenset())]


def _is_collected(reply: Json) -> bool:
    """Another vendor's DCCF knows no extension, so its acceptance is all that we have."""
    return VENDOR not in reply or reply[VENDOR].get(COLLECTED) is True


def merged_coverage(parts: Collection[Json]) -> Json:
    """Of several NWDAFs, in wire form. What one of them could not examine was not examined."""
    missing = {output: data for part in parts for output, data in part["notExamined"].items()}
    examined = dict.fromkeys(o for part in parts for o in part["examined"] if o not in missing)
    starts = sorted((time, output) for part in parts for output, time in part["since"].items())
    since = {output: time for time, output in starts if output in examined}
    return {"examined": list(examined), "notExamined": missing, "since": since}


def explanation(coverage: Json) -> str:
    """A sentence on what a `Coverage`, in its wire form, lacks."""
    by_data: dict[str, list[str]] = {}
    for output, data in coverage["notExamined"].items():
        by_data.setdefault(data, []).append(output)
    parts = [f"{data}, for {', '.join(outputs)}" for data, outputs in by_data.items()]
    examined = ", ".join(coverage["examined"])
    return f"not collected: {'; '.join(parts)}" + (
        f". Nothing was found of {examined}" if examined else ""
    )
