"""Tells "nothing happened" from "nobody would have told us", for analytics where that matters.

A period without a radio link failure looks the same in storage whether or not any AMF reports
them. So the DCCF says, each time that we renew a subscription, whether a source serves it, and we
keep the periods in which one did.
"""

from collections.abc import Collection
from dataclasses import dataclass

from anlf.storage.inputs import StoredInputs
from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.data.view import LONGEST_STATE
from nwdaf_analytics.inputs.input import Input
from nwdaf_analytics.inputs.requirements import (
    Data,
    Measured,
    all_of,
    data_in,
    describe,
    options_of,
)
from nwdaf_analytics.inputs.ue import LOCATIONS, SESSION_CHANGES
from nwdaf_analytics.query import Question
from sbi_common.events.asking import ues_named
from sbi_common.events.kinds import kind_of_subscription
from sbi_common.protocol.codec import Json
from sbi_common.protocol.extension import VENDOR, Coverage
from sbi_common.protocol.times import Window, format_time, to_datetime
from sbi_common.runtime.database import Database

# The member of our extension with which we ask the DCCF, and with which it answers.
COLLECTED = "collected"
REFRESH = 60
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
class CollectedPeriods:
    database: Database
    stored: StoredInputs
    has_dccf: bool
    # The most UEs that a source without "any UE" is asked about.
    max_ues: int

    async def confirm(
        self, inputs: Collection[Input], data_sub: Json, reply: Json, now: float
    ) -> None:
        """Take the DCCF's answer to a subscription that brings these inputs."""
        # Another vendor's DCCF knows no extension, so its acceptance is all that we have.
        if VENDOR in reply and reply[VENDOR].get(COLLECTED) is not True:
            return
        kind = kind_of_subscription(data_sub)
        ues = sorted(ues_named(kind, data_sub[kind.data_sub])) or [""]
        times = to_datetime(now), to_datetime(now + _CONFIRMATION_LIFETIME)
        async with self.database.driver() as driver:
            await driver.executemany(_CONFIRM, [(input.name, ues, *times) for input in inputs])

    async def coverage(self, question: Question[Analytic], measured: bool) -> Coverage:
        """`measured`: whether any sample of a series is about what was asked."""
        outputs = question.analytic.outputs_for(question)
        window = question.past if question.predicted else question.window
        supis = None if question.supis is None else list(question.supis)
        # A filter is served by states that were reported earlier, even if none changes.
        filters = [
            input
            for input in question.analytic.filter_inputs(question)
            if not await self._has_state(input, window, supis)
        ]
        outputs = {output: all_of(requirement, *filters) for output, requirement in outputs.items()}
        needed = {data for requirement in outputs.values() for data in data_in(requirement)}
        starts = await self._starts(needed, window, supis)
        names = {data: describe(data) for data in needed}
        for data in needed:
            if isinstance(data, Measured) and await self.stored.sources_of(data, 1):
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
                since[output] = format_time(min(met))
        return Coverage(examined=examined, notExamined=missing, since=since)

    async def _has_state(self, input: Input, window: Window, supis: list[str] | None) -> bool:
        """Whether it says where UEs were, or which sessions they had, when the window began."""
        if input not in _STATES:
            return False
        before = to_datetime(window.start - LONGEST_STATE), to_datetime(window.start)
        return bool(await self.database.fetch(_STATE_KNOWN, input.name, *before, supis))

    async def _starts(
        self, needed: Collection[Data], window: Window, supis: list[str] | None
    ) -> dict[Data, float]:
        """For each input that was collected in the window, from when on."""
        inputs = {data.name: data for data in needed if isinstance(data, Input)}
        if not inputs:
            return {}
        names, (start, stop) = list(inputs), map(to_datetime, window)
        earlier = to_datetime(window.start - _LOOKBACK)
        # With no DCCF to say what is collected, an input that came lately is taken to go on.
        recent = start if self.has_dccf else earlier
        observed = await self.database.fetch(_OBSERVED, names, recent, stop, earlier)
        confirmed = await self.database.fetch(_CONFIRMED, names, start, stop, supis)
        starts: dict[Data, float] = {}
        for name, input in inputs.items():
            by_ue = {supi: time for of, supi, time in confirmed if of == name}
            times = [time for of, time in observed if of == name]
            if "" in by_ue:
                times.append(by_ue[""])
            elif by_ue:
                # Its source is asked UE by UE, so some UEs' events say nothing of the others.
                everyone = by_ue.keys() >= set(supis) if supis else len(by_ue) < self.max_ues
                times = [min([*times, *by_ue.values()])] if everyone else []
            if times:
                starts[input] = min(times)
        return starts


def explanation(coverage: Json) -> str:
    """A sentence on what a `Coverage` lacks."""
    by_data: dict[str, list[str]] = {}
    for output, data in coverage["notExamined"].items():
        by_data.setdefault(data, []).append(output)
    parts = [f"{data}, for {', '.join(outputs)}" for data, outputs in by_data.items()]
    examined = ", ".join(coverage["examined"])
    return f"not collected: {'; '.join(parts)}" + (
        f". Nothing was found of {examined}" if examined else ""
    )
