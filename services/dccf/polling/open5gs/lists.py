"""The lists of UEs, gNBs and sessions that Open5GS serves beside its metrics."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import aiohttp

from dccf.polling.http import StatusError, get
from dccf.polling.prometheus.targets import ScrapeEndpoint
from dccf.polling.slices import snssai_of
from dccf.polling.source import PollError, UnsupportedError
from sbi_common.protocol.codec import Json, parse
from sbi_common.protocol.problems import Problem

_MAX_PAGES = 10_000
_CLOCK_TOLERANCE = 0.5


class TrackingArea(NamedTuple):
    plmn: str
    tac: str
    snssais: list[Json]


@dataclass
class Lists:
    """One poll's reads from one NF."""

    session: aiohttp.ClientSession
    endpoint: ScrapeEndpoint
    now: Callable[[], float] = time.time
    # The least and the most that the NF's clock can be ahead, by its Date header.
    _offsets: tuple[float, float] | None = None

    async def items(self, name: str) -> list[Json]:
        with suppress(PollError, Problem):
            return await self.at_once(name)
        # Too long for one answer. Pages shift as items go, so one pass could miss an item.
        return [item for _ in range(2) for item in await self._paged(name)]

    async def at_once(self, name: str) -> list[Json]:
        """Raises PollError for a list that does not fit in one answer, which is 1 MiB."""
        return list((await self._page(name, -1))["items"])

    def clock_offset(self, before: float) -> float:
        """The seconds by which the NF's clock is ahead. It changes only when it has to."""
        if self._offsets is None:
            return before
        low, high = self._offsets
        fitting = (o for o in (0, before) if low - _CLOCK_TOLERANCE <= o <= high + _CLOCK_TOLERANCE)
        return next(fitting, round((low + high) / 2, 3))

    async def _paged(self, name: str) -> list[Json]:
        items: list[Json] = []
        for number in range(_MAX_PAGES + 1):
            page = await self._page(name, number)
            items += page["items"]
            if "next" not in page["pager"]:
                return items
        raise PollError(f"/{name} has over {_MAX_PAGES} pages")

    async def _page(self, name: str, number: int) -> Json:
        if self.endpoint.fault:
            raise PollError(self.endpoint.fault)
        url = f"{self.endpoint.url.removesuffix('/metrics')}/{name}?page={number}"
        asked = self.now()
        try:
            answer = await get(self.session, url, self.endpoint.ca)
        except StatusError as error:
            # Open5GS answers 400 to any path that it does not know.
            if error.status == 400:
                raise UnsupportedError(f"{error}: Open5GS has /{name} from release 2.7.7") from None
            raise
        if answer.date is not None:
            self._offsets = answer.date - self.now(), answer.date + 1 - asked
        page = parse(answer.body)
        if not isinstance(page, dict) or "items" not in page or page["pager"].get("truncated"):
            raise PollError(f"/{name} gave no whole list")
        return page


def ues_by_supi(items: Iterable[Json]) -> dict[str, Json]:
    """A UE has no SUPI until it has authenticated. Of two contexts of one UE, the newer counts."""
    named = (ue for ue in items if ue.get("supi"))
    return {ue["supi"]: ue for ue in sorted(named, key=located_at)}


def located_at(ue: Json) -> float:
    """The time of its last Registration Request or Service Request, by the AMF's clock; or 0."""
    return float(ue.get("location", {}).get("timestamp", 0)) / 1e6


def gpsi_of(ue: Json) -> Json:
    """As an attribute of a report, which has room for one."""
    numbers = (n for n in ue.get("msisdn", ()) if n.isdecimal() and 5 <= len(n) <= 15)
    return next(({"gpsi": f"msisdn-{number}"} for number in numbers), {})


def sessions_of(items: Iterable[Json]) -> Iterator[tuple[str, Json]]:
    """With their SUPIs. LTE sessions have no PSI, and one that is being set up has no address."""
    for ue in items:
        for session in ue.get("pdu", ()):
            if session.get("psi") and (session.get("ipv4") or session.get("ipv6")):
                yield ue["supi"], session


def tracking_areas(gnb: Json) -> list[TrackingArea]:
    """None until the gNB has been accepted."""
    return [
        TrackingArea(plmn["plmn"], area["tac"], list(map(snssai_of, plmn["snssai"])))
        for area in (gnb.get("supported_ta_list", ()) if gnb["ng"]["setup_success"] else ())
        for plmn in area["bplmns"]
    ]
