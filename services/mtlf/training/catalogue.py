"""What to ask the ADRF for, and how much of it there is, without reading it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from nwdaf_analytics.analytic import Analytic
from nwdaf_analytics.inputs import profiles
from nwdaf_analytics.inputs.input import MEASUREMENTS
from nwdaf_analytics.training.series import MeasurementSeries
from sbi_common.clients.history import History, HistorySummary
from sbi_common.events.asking import nrf, with_conditions
from sbi_common.events.kinds import OAM_EVENT
from sbi_common.events.normal import normal
from sbi_common.protocol.codec import Json, canonical, parse
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.times import ALL_TIME, Window

# An ADRF takes only so many targets in one request.
_MAX_SLICES = 500


@dataclass(frozen=True)
class Feed:
    """One request to the ADRF, and the indices of the training series that come from its events."""

    what: Json
    series: list[int]

    @property
    def of_nfs(self) -> bool:
        """Whether it brings profiles or measurements, whose samples need not be put into steps."""
        return "nrfDataSub" in self.what["dataSub"]


@dataclass(frozen=True)
class Extent:
    """What the ADRF has for an event."""

    span: float
    newest: float
    # Changes whenever something is added.
    marker: str


# The summaries that one round of polls has read, since Analytics IDs share their inputs.
SummaryCache = dict[bytes, HistorySummary | None]


def measurements_named(names: Iterable[str]) -> Json:
    """The DataSubscription for only these."""
    return with_conditions(nrf(OAM_EVENT), **{VENDOR: {"measurements": sorted(names)}})


class Catalogue:
    def __init__(self, history: History, slices: Iterable[str] = ()) -> None:
        self.history = history
        parts = (slice.partition("-") for slice in slices)
        self._listed = [normal({"sst": int(sst), "sd": sd or "ffffff"}) for sst, _, sd in parts]
        self._slices: tuple[HistorySummary | None, list[Json]] = None, []

    async def feeds(self, analytic: Analytic, cache: SummaryCache) -> list[Feed]:
        declared = analytic.training_series
        slices = await self._known_slices(cache) if any(s.input.for_slice for s in declared) else []
        measured = {
            n: s
            for n, s in enumerate(declared)
            if isinstance(s, MeasurementSeries) and s.input is MEASUREMENTS
        }
        readers = defaultdict(list)
        if names := {name for s in measured.values() for name in (*s.names, s.of) if name}:
            readers[canonical(measurements_named(names))] = list(measured)
        for index, input in enumerate(series.input for series in declared):
            if index not in measured:
                for data_sub in (
                    input.retrievals(slices) if input.retrievals else input.subscriptions
                ):
                    readers[canonical(data_sub)].append(index)
        return [Feed({"dataSub": parse(key)}, indices) for key, indices in readers.items()]

    async def extent(
        self, analytic: Analytic, cache: SummaryCache, span: Window = ALL_TIME
    ) -> Extent | None:
        feeds = await self.feeds(analytic, cache)
        summaries = [s for feed in feeds if (s := await self._summary(feed.what, cache, span))]
        if not summaries:
            return None
        return Extent(
            span=max(summary.newest - summary.oldest for summary in summaries),
            newest=max(summary.newest for summary in summaries),
            marker=" ".join(str(summary.marker) for summary in summaries),
        )

    async def _summary(
        self, what: Json, cache: SummaryCache, span: Window = ALL_TIME
    ) -> HistorySummary | None:
        if (key := canonical([what, *span])) not in cache:
            cache[key] = await self.history.summary(what, span)
        return cache[key]

    async def _known_slices(self, cache: SummaryCache) -> list[Json]:
        """Those in the settings, and those that NFs registered with."""
        what = {"dataSub": nrf("NF_REGISTERED")}
        if (summary := await self._summary(what, cache)) != self._slices[0]:
            slices = set()
            async for events in self.history.pages(what):
                for event in events:
                    whole = profiles.whole(event) or {}
                    slices |= {canonical(normal(snssai)) for snssai in whole.get("sNssais", ())}
            named = [parse(snssai) for snssai in sorted(slices)[:_MAX_SLICES]]
            self._slices = summary, [{n: s[n] for n in ("sst", "sd") if n in s} for s in named]
        return [*self._listed, *(s for s in self._slices[1] if s not in self._listed)]
