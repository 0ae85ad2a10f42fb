"""One Prometheus endpoint as a source of measurements."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import aiohttp

from dccf.polling.http import get
from dccf.polling.prometheus.exposition import Metrics, parse
from dccf.polling.prometheus.mapping import STARTED, PreviousScrape, Values, measure
from dccf.polling.prometheus.targets import ScrapeEndpoint
from dccf.polling.settings import MetricRule
from dccf.polling.source import PolledSource, PollError, PollResult, PollState
from sbi_common.events.event import Event
from sbi_common.events.measurement import Measurement
from sbi_common.http.client import origin
from sbi_common.protocol.codec import Json

# In the state, beside the counters. No metric can have this name.
_KEPT = "kept by refine"


class CorrectedValues(NamedTuple):
    values: Values
    # For the next poll.
    kept: Json
    lacking: str | None = None


@dataclass
class Scrape(PolledSource):
    kind = "oam"
    # The metrics that `refine` reads, beside those of the rules.
    further_metrics: ClassVar[tuple[str, ...]] = ()
    endpoint: ScrapeEndpoint
    session: aiohttp.ClientSession
    interval: float

    @property
    def event_types(self) -> Collection[str]:
        return self.endpoint.rules.keys()

    async def refine(
        self, values: Values, metrics: Metrics, kept: Json, now: float
    ) -> CorrectedValues:
        """What the rules gave, with whatever a core needs that no rule can say."""
        return CorrectedValues(values, {})

    def interval_or(self, default: float) -> float:
        return self.interval

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        endpoint, rules = self.endpoint, self.endpoint.rules
        if endpoint.fault:
            raise PollError(endpoint.fault)
        names = {rule.metric for rule in rules.values()}
        capacities = {rule.capacity for rule in rules.values() if isinstance(rule.capacity, str)}
        page = (await get(self.session, endpoint.url, endpoint.ca)).body.decode(errors="replace")
        needed = {*names, *capacities, *self.further_metrics, STARTED}
        metrics = await asyncio.to_thread(parse, page, needed)
        # Any process has `process_` metrics, so they do not show that this is the right one.
        telling = {name for name in names if not name.startswith("process_")}
        expected = names if endpoint.custom_rules or not telling else telling
        if not any(name in page for name in expected):
            raise PollError(f"{origin(endpoint.url)} has no such metric as {min(expected)}")

        counters = sorted({rule.metric for rule in rules.values() if rule.read != "value"})
        earlier, start = None, now - self.interval
        before = dict(last.state) if last else {}
        kept = before.pop(_KEPT, {})
        if last and last.is_recent(now, self.interval):
            start = last.time
            # Under other rules, a counter that was not kept would seem to have begun at zero.
            if before.keys() == {*counters, STARTED}:
                earlier = PreviousScrape(_from_state(before), now - last.time)
        refined = await self.refine(measure(rules, metrics, earlier), metrics, kept, now)
        events = measurements(self, endpoint.labels, refined.values, start, now)
        state: Json = {name: list(metrics.get(name, {}).items()) for name in (*counters, STARTED)}
        state |= {_KEPT: refined.kept} if refined.kept else {}
        lacking = _lacking(rules, metrics) if endpoint.custom_rules else refined.lacking
        return PollResult(events, state, lacking)


def measurements(
    source: PolledSource, common: dict[str, str], measured: Values, start: float, now: float
) -> list[Event]:
    """An event for each set of labels that has values. All have the `common` labels too."""
    assert source.nf_instance_id
    start = round(start, 3)
    about = source.nf_instance_id, source.nf_type, start, round(round(now, 3) - start, 3)
    return [
        Measurement(*about, values, common | dict(labels)).to_event(now)
        for labels, values in measured.items()
        if values
    ]


def _from_state(state: Json) -> Metrics:
    return {
        name: {tuple(map(tuple, labels)): value for labels, value in series}
        for name, series in state.items()
        if series
    }


def _lacking(rules: dict[str, MetricRule], metrics: Metrics) -> str | None:
    """So that a misspelt metric or label is seen."""
    measured = measure(rules, metrics, PreviousScrape(metrics, 1))
    names = [name for name in rules if not any(name in values for values in measured.values())]
    return f"no series matches the rule for {', '.join(names)}" if names else None
