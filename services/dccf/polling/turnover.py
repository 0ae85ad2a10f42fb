"""What becomes of a source when its NF restarts, is forgotten by the NRF, or goes."""

import asyncio
from collections.abc import Collection, Mapping

from dccf.polling.endings import after_leaving, after_restart
from dccf.polling.instances import NfInstance
from dccf.polling.inventory import NfInstanceStore
from dccf.polling.prometheus import Scrape
from dccf.polling.silence import Silence, lacks_token
from dccf.polling.source import PolledSource
from dccf.polling.store import PollStore
from sbi_common.runtime.clock import Clock

# For how long an NF that the NRF does not list may fail to answer.
_GRACE = 60
# free5GC's NFs never register again, so one that has served since the NRF forgot it gets longer.
_FORGOTTEN_GRACE = 300


class SourceLifecycle:
    """Each `known` is, by key, when a stored source of one group was last found."""

    def __init__(
        self,
        store: PollStore,
        inventory: NfInstanceStore | None,
        clock: Clock,
        queued: asyncio.Event,
    ) -> None:
        self._store = store
        self._inventory = inventory
        self._clock = clock
        self._queued = queued
        self.silence = Silence()
        # By kind and NF type, the sources that are being polled.
        self.sources: dict[tuple[str, str], Mapping[str, PolledSource]] = {}

    async def drop_silent(self, nf_type: str) -> None:
        """An NF has gone once the NRF does not list it and none of its sources answers."""
        assert self._inventory
        instances = self._inventory.current(nf_type)
        sources = [source for group in self.sources.values() for source in group.values()]
        for id, instance in instances.items():
            polled = [source for source in sources if source.nf_instance_id == id]
            # The operator's exporter may be the host's, and outlive the NF.
            direct = [s for s in polled if not (isinstance(s, Scrape) and s.endpoint.own_rules)]
            keys = [source.key for source in direct or polled]
            if instance.missing_since is None or not (silent := self.silence.of_all(keys)):
                continue
            memories = [await self._store.memory(key) for key in keys]
            served = any(last and last.time > instance.missing_since for last in memories)
            # It may have restarted at another address, as a pod does.
            began = min(silent[0], instance.missing_since)
            replaced = not served and any(i.listed_at >= began for i in instances.values())
            if replaced or silent[1] - silent[0] >= (_FORGOTTEN_GRACE if served else _GRACE):
                await self._inventory.remove(nf_type, id)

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
            if key in known and key not in sources and (last := await self._store.memory(key)):
                now = self._clock.now()
                events, memory = after_restart(source.kind, last, id, instance.absent_at, now)
                await self._store.hand_over(key, source, memory, events)
                restarted.add(source.key)
                del known[key]
                self.silence.forget(key)
                self._queued.set()
        return restarted

    async def retire(
        self, kind: str, known: dict[str, float], found: Collection[str], before: Collection[str]
    ) -> None:
        """Forget the sources that have gone, and end what they held."""
        now = self._clock.now()
        for key in known.keys() - found:
            last = await self._store.memory(key) if kind != "oam" else None
            # One that was polled until now has had its time. A newcomer may be the same NF
            # restarted, so the old sessions must end before its own.
            recent = key not in before and now - known[key] < _GRACE
            if last and recent and await self._all_polled(found):
                continue
            others = await self._store.memories(kind, but=key) if last else []
            await self._store.forget(key, after_leaving(kind, last, others, now) if last else [])
            del known[key]
            self.silence.forget(key)
            self._queued.set()

    def reason(self, source: PolledSource, error: Exception) -> str:
        """Why its poll failed, for the status."""
        instance, nf_type = self._instance(source), source.nf_type
        if not instance or instance.missing_since is None:
            return str(error)
        if lacks_token(error):
            return (
                f"{error}; the NRF has forgotten this {nf_type}, and gives no access token for it."
                f" Restart the {nf_type}, so that it registers again"
            )
        return f"{error}; the NRF no longer lists this {nf_type}"

    def _instance(self, source: PolledSource) -> NfInstance | None:
        instances = self._inventory.current(source.nf_type) if self._inventory else {}
        return instances.get(source.nf_instance_id or "")

    async def _all_polled(self, keys: Collection[str]) -> bool:
        return all([await self._store.memory(key) for key in keys])
