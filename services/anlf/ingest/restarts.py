"""Which NF an instance ID belongs to, on cores whose NFs take a new one at each start. No I/O.

An instance that registers at the address of an NF of its type that has left is that NF, restarted.
An NF is stored under the first of its IDs that we heard of, with its latest instance's profile.
"""

import math
from collections.abc import Mapping

from anlf.storage.nfs import KnownInstance
from nwdaf_analytics.inputs import profiles
from nwdaf_analytics.values.nfs import Nf
from sbi_common.clients.names import address_of
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import EARLIEST


class Restarts:
    def __init__(self, instances: Mapping[str, KnownInstance]) -> None:
        # By instance ID.
        self.instances = dict(instances)

    def subject(self, id: str, event: Event, nfs: Mapping[str, Nf]) -> str | None:
        """The stored ID of the NF that an NRF event about this instance tells of.

        None if it tells nothing: the instance is unknown, had been succeeded, or had already left.
        """
        profile = None if event.type == "NF_DEREGISTERED" else profiles.whole(event)
        if id not in self.instances:
            if id in nfs and nfs[id].profile:
                self.instances[id] = KnownInstance(id, EARLIEST)
            elif profile:
                first = self._earlier(profile, event, nfs) or id
                self.instances[id] = KnownInstance(first, event.time)
            else:
                return None
        stored, since = self.instances[id]
        nf = nfs.get(stored) or Nf(stored)
        if profile and event.time < since:
            self.instances[id] = KnownInstance(stored, since := event.time)
        if event.time < (nf.profile_time or -math.inf):
            later = [i.since for i in self.instances.values() if i.nf == stored and i.since > since]
            succeeded = id != nf.instance_id and event.time >= min(later, default=math.inf)
            return None if succeeded else stored
        if id != nf.instance_id:
            return stored if profile and not profiles.is_up(nf) else None
        # A consumer that joins is told again of all that have left.
        return None if event.type == "NF_DEREGISTERED" and profiles.has_left(nf) else stored

    def _earlier(self, profile: Json, event: Event, nfs: Mapping[str, Nf]) -> str | None:
        """The NF that this instance is, if we know it under another ID."""
        address = address_of(profile)
        there = [
            nf
            for nf in nfs.values()
            if nf.profile and nf.type == profile["nfType"]
            if address.host and address_of(nf.profile) == address
        ]
        left = [n for n in there if not profiles.is_up(n) and (n.profile_time or 0) <= event.time]
        if left:
            return max(left, key=lambda nf: nf.profile_time or 0).id
        # The past comes from the ADRF after the present has come from the NRF.
        for nf in there if address.port else ():
            if (latest := self.instances.get(nf.instance_id)) and event.time < latest.since:
                return nf.id
        return None
