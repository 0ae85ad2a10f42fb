"""What becomes of a source when its NF restarts, is forgotten by the NRF, or goes."""

import asyncio
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from dccf.polling.nrf.instances import NfInstance
from dccf.polling.nrf.store import NfInstanceStore
from dccf.polling.prometheus.scrape import Scrape
from dccf.polling.snapshots import after_leaving, after_restart
from dccf.polling.source import PolledSource
from dccf.polling.store import PollStore
from sbi_common.http.client import PeerError
from sbi_common.runtime.clock import Clock

# For how long an NF that the NRF does not list may fail to answer.
_GRACE = 60
# free5GC's NFs never register again, so one that has served since the NRF forgot it gets longer.
_FORGOTTEN_GRACE = 300


@dataclass
class SourceLifecycle:
    """Each `known` is, by key, when a stored source of one group was last found."""

    store: PollStore
    instances: NfInstanceStore | None
    clock: Clock
    queued: asyncio.Event
    # By kind and NF type, the sources that are being polled.
    sources: dict[tuple[str, str], Mapping[str, PolledSource]] = field(default_factory=dict)
    # By key, the times of the first and the last of the polls that have failed in a row.
    # Silence counts from poll to poll, so time in which nobody asked proves nothing.
    _failed: dict[str, tuple[float, float]] = field(default_factory=dict)

    def polled(self, key: str, now: float, error: Exception | None = None) -> None:
        if error is None or _lacks_token(error):
            self._failed.pop(key, None)
        else:
            self._failed[key] = self._failed.get(key, (now, now))[0], now

    async def drop_silent(self, nf_type: str) -> None:
        """An NF has gone once the NRF does not list it and none of its sources answers."""
        assert self.instances
        instances = self.instances.current(nf_type)
        sources = [source for group in self.sources.values() for source in group.values()]
        for id, instance in instances.items():
            polled = [source for source in sources if source.nf_instance_id == id]
            # The operator's exporter may be the host's, and outlive the NF.
            direct = [s for s in polled if not (isinstance(s, Scrape) and s.endpoint.custom_rules)]
            keys = [source.key for source in direct or polled]
            silent = keys and all(key in self._failed for key in keys)
            if instance.missing_since is None or not silent:
                continue
            since, until = map(max, zip(*(self._failed[key] for key in keys), strict=True))
            last_polls = [await self.store.last_poll(key) for key in keys]
            served = any(last and last.time > instance.missing_since for last in last_polls)
            # It may have restarted at another address, as a pod does.
            began = min(since, instance.missing_since)
            replaced = not served and any(i.listed_at >= began for i in instances.values())
            if replaced or until - since >= (_FORGOTTEN_GRACE if served else _GRACE):
                await self.instances.remove(nf_type, id)

    async def hand_over(
        self, known: dict[str, float], sources: Mapping[str, PolledSource]
    ) -> set[str]:
        """Have the sources of restarted NFs go on from their predecessors'. Gives their keys."""
        restarted = set()
        for source in sources.values():
            id, instance = source.nf_instance_id or "", self._instance(source)
            if not instance or not instance.predecessor:
                continue
            key = source.key.replace(id, instance.predecessor)
            if key in known and key not in sources and (last := await self.store.last_poll(key)):
                now = self.clock.now()
                events, state = after_restart(source.kind, last, id, instance.absent_at, now)
                await self.store.hand_over(key, source, state, events)
                restarted.add(source.key)
                del known[key]
                self._failed.pop(key, None)
                self.queued.set()
        return restarted

    async def retire(
        self, kind: str, known: dict[str, float], current: Collection[str], before: Collection[str]
    ) -> None:
        """Forget the sources that have gone, and end what they held."""
        now = self.clock.now()
        for key in known.keys() - current:
            last = await self.store.last_poll(key) if kind != "oam" else None
            # One that was polled until now has had its time. A newcomer may be the same NF
            # restarted, so the old sessions must end before its own.
            recent = key not in before and now - known[key] < _GRACE
            if last and recent and all([await self.store.last_poll(other) for other in current]):
                continue
            others = await self.store.last_polls(kind, but=key) if last else []
            await self.store.forget(key, after_leaving(kind, last, others, now) if last else [])
            del known[key]
            self._failed.pop(key, None)
            self.queued.set()

    def reason(self, source: PolledSource, error: Exception) -> str:
        """Why its poll failed, for the status."""
        instance, nf_type = self._instance(source), source.nf_type
        if not instance or instance.missing_since is None:
            return str(error)
        if _lacks_token(error):
            return (
                f"{error}; the NRF has forgotten this {nf_type}, and gives no access token for it."
                f" Restart the {nf_type}, so that it registers again"
            )
        return f"{error}; the NRF no longer lists this {nf_type}"

    def _instance(self, source: PolledSource) -> NfInstance | None:
        instances = self.instances.current(source.nf_type) if self.instances else {}
        return instances.get(source.nf_instance_id or "")


def _lacks_token(error: Exception) -> bool:
    """An NF that refuses us is there all the same."""
    return isinstance(error, PeerError) and error.reply.status in (401, 403)
