"""From the consumers' subscriptions and the known sources to what should exist. No I/O.

A *channel* carries one source's reports on one set of terms, to every consumer that asked on those
terms. Which event types and UEs are subscribed to can then widen and narrow beneath it, while its
consumers stay attached and miss nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.directory import Known
from dccf.sources.discovery import Source
from dccf.sources.via_smf import needs_smf
from sbi_common.events.interest import Interest, merge
from sbi_common.events.kinds import GMLC, NWDAF, OAM, SMF

# How long before its time window a subscription is made at the source.
_LEAD = 10


class ChannelMember(NamedTuple):
    demand: ConsumerSubscription
    # What it takes from the channel.
    part: Interest


class CollectionMethods(NamedTuple):
    """Whether a kind is subscribed to, and whether it is polled, with this core."""

    subscribes: Callable[[str], bool]
    polls: Callable[[str], bool]
    # Whether its SMFs take subscriptions for their UPFs.
    smfs_mediate: bool = True


@dataclass(eq=False)
class Channel:
    key: str
    kind: str
    # None: what is polled.
    source: Source | None
    one_time: bool
    members: list[ChannelMember] = field(default_factory=list)

    @cached_property
    def interest(self) -> Interest:
        return Interest(frozenset().union(*(part.wants for _, part in self.members)))

    def subscriptions(self, now: float) -> list[Interest]:
        """Those that the source should have."""
        return merge(
            {part for d, part in self.members if not d.window or d.window.start - _LEAD <= now}
        )


class Plan:
    def __init__(
        self, demands: Iterable[ConsumerSubscription], known: Known, ways: CollectionMethods
    ) -> None:
        self.channels: dict[str, Channel] = {}
        # By subscription ID, its channels and what it takes from each.
        self.links: dict[str, list[tuple[Channel, Interest]]] = {}
        self.demands = {demand.id: demand for demand in demands if demand.notes.live}
        for demand in self.demands.values():
            links = self.links[demand.id] = []
            # A one-time subscription is spent by its report, so nobody else could share it.
            owner = (demand.id, demand.notes.updates) if demand.reporting.one_time else None
            for (kind, terms), part in demand.parts.items():
                for source in sources_for(demand, part, known, ways):
                    key = _digest(kind, source and source.id, terms, owner)
                    if key not in self.channels:
                        self.channels[key] = Channel(key, kind, source, bool(owner))
                    self.channels[key].members.append(ChannelMember(demand, part))
                    links.append((self.channels[key], part))


def sources_for(
    demand: ConsumerSubscription, part: Interest, known: Known, ways: CollectionMethods
) -> list[Source | None]:
    """None stands for polling."""
    kind = part.kind
    if not ways.subscribes(kind):
        return [None] if kind == OAM or ways.polls(kind) else []
    if ways.smfs_mediate and all(map(needs_smf, part.wants)):
        # With no SMF to ask, as when the consumer names a UPF, the UPF may answer for itself.
        smfs = [source for source in known.get(SMF.name, ()) if demand.allows(source)]
        if smfs:
            return [replace(smf, mediates=True) for smf in smfs]
    found = [source for source in known.get(kind, ()) if demand.allows(source)]
    if kind == NWDAF.name:
        asked = part.types or frozenset()
        found = [s for s in found if not s.analytics or not asked.isdisjoint(s.analytics)]
        found.sort(key=lambda source: source.id != demand.notes.preferred)
    # Any one of these will do, while each of the others has events of its own.
    if kind in (NWDAF.name, GMLC.name):
        found = found[:1]
    # Polling beside a subscription tells of a change twice. Only our own services want that.
    return [*found, *([None] if ways.polls(kind) and demand.metadata else [])]


def _digest(*parts: object) -> str:
    return blake2b(repr(parts).encode(), digest_size=12).hexdigest()
