"""From the consumers' subscriptions and the known sources to what should exist. No I/O.

A *channel* carries one source's reports on one set of parameters, to every consumer that asked with
those. Which event types and UEs are subscribed to can then widen and narrow beneath it, while its
consumers stay attached and miss nothing.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

from dccf.planning.subscription import ConsumerSubscription
from dccf.sources.discovery import Source
from dccf.sources.store import KnownSources
from dccf.sources.via_smf import needs_smf
from sbi_common.events.interest import Interest, merge
from sbi_common.events.kinds import GMLC, NWDAF, OAM, SMF

# How long before its time window a subscription is made at the source.
_LEAD = 10


class ChannelMember(NamedTuple):
    consumer: ConsumerSubscription
    # What it takes from the channel.
    part: Interest


class CollectionMethods(NamedTuple):
    """Whether a kind is subscribed to, and whether it is polled, with this core."""

    subscribes: Callable[[str], bool]
    polls: Callable[[str], bool]
    # Whether its SMFs take subscriptions for their UPFs.
    upfs_via_smf: bool = True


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
            {part for c, part in self.members if not c.window or c.window.start - _LEAD <= now}
        )


class Plan:
    def __init__(
        self,
        consumers: Iterable[ConsumerSubscription],
        known: KnownSources,
        methods: CollectionMethods,
    ) -> None:
        self.channels: dict[str, Channel] = {}
        # By subscription ID, its channels and what it takes from each.
        self.links: dict[str, list[tuple[Channel, Interest]]] = {}
        self.consumers = {consumer.id: consumer for consumer in consumers if consumer.state.live}
        for consumer in self.consumers.values():
            links = self.links[consumer.id] = []
            # A one-time subscription is spent by its report, so nobody else could share it.
            owner = (consumer.id, consumer.state.updates) if consumer.reporting.one_time else None
            for (kind, parameters), part in consumer.parts.items():
                for source in sources_for(consumer, part, known, methods):
                    key = _digest(kind, source and source.id, parameters, owner)
                    if key not in self.channels:
                        self.channels[key] = Channel(key, kind, source, bool(owner))
                    self.channels[key].members.append(ChannelMember(consumer, part))
                    links.append((self.channels[key], part))


def sources_for(
    consumer: ConsumerSubscription, part: Interest, known: KnownSources, methods: CollectionMethods
) -> list[Source | None]:
    """None stands for polling."""
    kind = part.kind
    if not methods.subscribes(kind):
        return [None] if kind == OAM or methods.polls(kind) else []
    if methods.upfs_via_smf and all(map(needs_smf, part.wants)):
        # With no SMF to ask, as when the consumer names a UPF, the UPF may answer for itself.
        smfs = [source for source in known.get(SMF.name, ()) if consumer.allows(source)]
        if smfs:
            return [replace(smf, for_upfs=True) for smf in smfs]
    sources = [source for source in known.get(kind, ()) if consumer.allows(source)]
    if kind == NWDAF.name:
        asked = part.types or frozenset()
        sources = [s for s in sources if not s.analytics or not asked.isdisjoint(s.analytics)]
        sources.sort(key=lambda source: source.id != consumer.state.preferred)
    # Any one of these will do, while each of the others has events of its own.
    if kind in (NWDAF.name, GMLC.name):
        sources = sources[:1]
    # Polling beside a subscription tells of a change twice. Only our own services want that.
    return [*sources, *([None] if methods.polls(kind) and consumer.metadata else [])]


def _digest(*parts: object) -> str:
    return blake2b(repr(parts).encode(), digest_size=12).hexdigest()
