"""free5GC's metrics are off as shipped and have no slices, so we count the UEs that its AMF lists.

The list does not say which slices a UE is allowed. A UE counts in those where it has a session.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from dccf.polling.free5gc.amf import Free5gcAmf
from dccf.polling.free5gc.sessions import without_lost
from dccf.polling.free5gc.ue_list import SERVICE, ListedUe, registered_ues
from dccf.polling.prometheus.exposition import Labels
from dccf.polling.prometheus.mapping import Values
from dccf.polling.prometheus.scrape import measurements
from dccf.polling.slices import by_slice, slice_label
from dccf.polling.source import PolledSource, PollError, PollResult, PollState
from dccf.polling.store import PollStore
from sbi_common.events.measurement import CAPACITIES, LOAD, REGISTERED_UES, SESSIONS
from sbi_common.http.client import Client, PeerError
from sbi_common.protocol.codec import Json

# The AMF has no limit but that of its 31-bit TMSIs. This is Open5GS's default.
_ASSUMED_MAX_UE = 1024
ASSUMPTION = (
    f"free5GC's AMF has no limit of its own, so loads are shares of an assumed"
    f" {_ASSUMED_MAX_UE} UEs. Set dccf.polling.max_ue to the number that yours can serve."
)


@dataclass
class Free5gcCounts(PolledSource):
    kind = "oam"
    event_types = (LOAD, REGISTERED_UES, CAPACITIES[REGISTERED_UES], SESSIONS)
    profile: Json
    labels: dict[str, str]
    # Of the AMF's list, if it offers one.
    root: str | None
    # Its immediate reports stand in for the list, without slices.
    reports: Free5gcAmf | None
    client: Client
    interval: float
    max_ue: int | None
    # The measurements that a target in the settings gives instead, and whether by slice.
    scraped: frozenset[tuple[str, bool]]
    # Where the AMF's sessions are polled too, that source knows which of them an SMF has lost.
    store: PollStore
    sessions_key: str

    async def poll(self, last: PollState | None, now: float) -> PollResult:
        capacity, lacking = self.max_ue or _ASSUMED_MAX_UE, None
        before = last.state["slices"] if last else ()
        slices = {*_offered(self.profile), *(_labels(*texts) for texts in before)}
        measured: Values = {}
        try:
            ues = await self._ues()
        except (PeerError, PollError) as error:
            if not self.reports:
                raise
            registered, connected = _states((await self.reports.facts()).values())
            lacking = f"there are no counts by slice: {error}"
        else:
            registered, connected = len(ues), sum(ue.connected for ue in ues)
            ues = without_lost(ues, await self.store.last_poll(self.sessions_key))
            measured = _by_slice(ues, capacity, slices)
            slices |= measured.keys() - {()}
        totals = {LOAD: min(100 * connected / capacity, 100), REGISTERED_UES: registered}
        measured[()] = measured.get((), {}) | totals

        for labels, values in measured.items():
            sliced = bool(labels)
            measured[labels] = {n: v for n, v in values.items() if (n, sliced) not in self.scraped}
        start = last.time if last and last.is_recent(now, self.interval) else now - self.interval
        events = measurements(self, self.labels, measured, start, now)
        seen = sorted([text for _, text in labels] for labels in slices)
        return PollResult(events, {"slices": seen}, lacking)

    async def _ues(self) -> list[ListedUe]:
        if not self.root:
            raise PollError(f"this AMF does not offer {SERVICE}")
        try:
            return await registered_ues(self.client, self.root)
        except PeerError as error:
            raise PeerError(error.reply, f"answered {error.reply.status} for {SERVICE}") from None


def _by_slice(ues: list[ListedUe], capacity: int, known: set[Labels]) -> Values:
    used = [[_labels(ue.plmn, slice_label(s.snssai)) for s in ue.sessions] for ue in ues]
    heads = Counter(labels for slices in used for labels in set(slices))
    sessions = Counter(labels for slices in used for labels in slices)
    measured = by_slice(REGISTERED_UES, heads, capacity, known)
    for labels, values in by_slice(SESSIONS, sessions, None, known).items():
        measured[labels] |= values
    return measured


def _states(reports: Collection[Json]) -> tuple[int, int]:
    """How many UEs are registered, and how many of those are connected."""

    def having(attribute: str, name: str, state: str) -> set[str]:
        return {r["supi"] for r in reports if any(i[name] == state for i in r.get(attribute, ()))}

    registered = having("rmInfoList", "rmState", "REGISTERED")
    return len(registered), len(registered & having("cmInfoList", "cmState", "CONNECTED"))


def _offered(profile: Json) -> list[Labels]:
    return [
        _labels(f"{plmn['mcc']}-{plmn['mnc']}", slice_label(snssai))
        for plmn in profile.get("plmnList", ())
        for snssai in profile.get("sNssais", ())
    ]


def _labels(plmn: str, snssai: str) -> Labels:
    return ("plmn", plmn), ("snssai", snssai)
