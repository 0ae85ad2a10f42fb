"""The part of this MTLF's data that a request selects, and whether that meets its requirements."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mtlf.federation.request import TrainingRequest, unmet
from mtlf.training.catalogue import Catalogue, Extent
from mtlf.training.samples import Spool
from mtlf.training.screening import NewFilter
from netdata.examples import MIN_SAMPLES
from nwdaf_analytics.registry import TRAINABLE
from sbi_common.clients.udm import UdmClient
from sbi_common.events.conditions import instance_of
from sbi_common.events.event import Event
from sbi_common.events.kinds import KINDS
from sbi_common.events.measurement import Measurement
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import ALL_TIME, Window

# A model of fewer UEs would say too much about each.
_SMALLEST_GROUP = 5


class _Enough(Exception):
    """No more need be read."""


class LocalData:
    """For the event at this index. Nothing from `until` on is read, so rounds see the same data."""

    def __init__(
        self,
        catalogue: Catalogue,
        udm: UdmClient,
        new_filter: NewFilter,
        request: TrainingRequest,
        index: int,
        until: float,
    ) -> None:
        self._udm = udm
        self._new_filter = new_filter
        event_sub, (info, at) = request.event_subs[index], request.requirements(index)
        self._analytic = TRAINABLE[event_sub["mLEvent"]]
        self._required, self._at = info.get("dataAvReq", {}), f"{at}/dataAvReq"
        self._inputs = [_input(event) for event in self._required.get("inpEvents", ())]
        # An Analytics ID stands for all the inputs of its model.
        self._any_input = ("nwdafEvent", event_sub["mLEvent"])
        self._nfs = {id.lower() for id in event_sub["mLEventFilter"].get("nfInstanceIds", ())}
        self._nf_types = set(event_sub["mLEventFilter"].get("nfTypes", ()))
        self._groups = request.body.get("tgtRepUe", {}).get("intGroupIds", ())
        self._windows = [*map(Window.from_wire, self._required.get("timeWindows", ()))]
        starts, stops = zip(*self._windows or [ALL_TIME], strict=True)
        self._span = Window(max(min(starts), ALL_TIME.start), min(max(stops), until, ALL_TIME.stop))
        self._catalogue = catalogue
        self._seen = {self._any_input}

    async def extent(self) -> Extent | None:
        return await self._catalogue.extent(self._analytic, {}, self._span)

    async def spool(self, path: Path) -> Json:
        """Writes the samples, and gives what a job needs to read them."""
        return (await self._read(path, lambda _: False)).facts()

    async def ensure_available(self) -> None:
        """Raises a 403 for a requirement that is not met. It reads only until it can tell."""
        if "dataStatProps" in self._required:
            raise unmet(f"{self._at}/dataStatProps", "samples are neither resampled nor trimmed")
        if self._windows and not await self.extent():
            raise unmet(f"{self._at}/timeWindows", "there is no data of that time")
        least = max(self._required.get("minNumSamples", 0), MIN_SAMPLES)
        spool = await self._read(
            Path(os.devnull), lambda count: count >= least and self._seen.issuperset(self._inputs)
        )
        for index, input in enumerate(self._inputs):
            if input not in self._seen:
                raise unmet(f"{self._at}/inpEvents/{index}", "the model has no data of this event")
        if spool.count < least:
            raise unmet(f"{self._at}/minNumSamples", f"there are fewer than {least} samples")

    async def _read(self, path: Path, enough: Callable[[int], bool]) -> Spool:
        extent, supis = await self.extent(), await self._group_supis()
        screening = self._new_filter(extent.newest if extent else 0)

        async def screen(events: list[Event]) -> list[Event]:
            if enough(spool.count):
                raise _Enough
            passed = await screening.passed([e for e in events if self._selects(e, supis)])
            self._seen.update(map(_input_of, passed))
            return passed

        with path.open("wb") as file:
            spool = Spool(self._catalogue, self._analytic, screen, file, self._span)
            with suppress(_Enough):
                await spool.fill()
        return spool

    def _selects(self, event: Event, supis: set[str] | None) -> bool:
        if self._windows and not any(window.holds(event.time) for window in self._windows):
            return False
        if self._inputs and {self._any_input, _input_of(event)}.isdisjoint(self._inputs):
            return False
        nf = instance_of(event) if self._nfs and event.kind == "nrf" else event.source
        if self._nfs and nf not in self._nfs:
            return False
        if self._nf_types and _nf_type(event) not in self._nf_types:
            return False
        return supis is None or (bool(event.supis) and event.supis <= supis)

    async def _group_supis(self) -> set[str] | None:
        """Of the target's groups (TS 29.503 5.2.2.2); None for any UE."""
        if not self._groups:
            return None
        supis: set[str] = set()
        for root in await self._udm.roots():
            for group in self._groups:
                supis.update(await self._udm.members_of(root, group) or ())
        if len(supis) < _SMALLEST_GROUP:
            raise unmet("/tgtRepUe/intGroupIds", f"they have fewer than {_SMALLEST_GROUP} UEs")
        return supis


# Makes one, given the request, the index and `until`.
NewLocalData = Callable[[TrainingRequest, int, float], LocalData]


def _input(event: Json) -> tuple[str, str]:
    """Of a DccfEvent. An NSACF's is an object."""
    name, value = next(item for item in event.items() if item[0].endswith("Event"))
    return name, str(value.get("eventType") if isinstance(value, dict) else value)


def _input_of(event: Event) -> tuple[str, str]:
    return KINDS[event.kind].dccf_event, event.type


def _nf_type(event: Event) -> str:
    """A change to a profile does not say it, so profiles count as the NRF's."""
    return (
        Measurement.from_event(event).nf_type if event.kind == "oam" else KINDS[event.kind].nf_type
    )
