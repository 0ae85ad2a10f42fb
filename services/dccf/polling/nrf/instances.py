"""Which NF instances of a type are alive, going by one listing of the NRF after another. No I/O.

The open cores' NFs take a new instance ID at each start, and their NRFs both forget NFs that still
serve and keep NFs that have crashed. So an instance is current until another takes its address.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from sbi_common.clients.names import address_of
from sbi_common.protocol.codec import Json

# An NF that nobody has had polled since the NRF forgot it is tried for this long.
_MAX_MISSING = 30 * 86400
_MIN_WAIT = 60
_HEARTBEATS_TO_WAIT = 3


@dataclass(frozen=True)
class NfInstance:
    profile: Json
    # It registered between these two listings.
    absent_at: float
    listed_at: float
    # `waiting`: another at its address is still listed. `superseded`: a later one has its address.
    state: Literal["current", "waiting", "superseded"] = "waiting"
    # Since when the NRF has not listed it as registered.
    missing_since: float | None = None
    # The ID that the NF had before it restarted.
    predecessor: str | None = None


# By instance ID.
Instances: TypeAlias = Mapping[str, NfInstance]


def updated(
    known: Instances, listing: Iterable[Json], previous: float, now: float, profiles_expire: bool
) -> dict[str, NfInstance]:
    """The instances after this listing. `previous` is the time of the listing before it.

    Of two that are new at one address, the later in the listing is the later to have registered.
    """
    listed = {p["nfInstanceId"].lower(): p for p in listing if p.get("nfStatus") == "REGISTERED"}
    instances = {}
    for id, instance in known.items():
        missing_since = now if instance.missing_since is None else instance.missing_since
        if id in listed:
            instances[id] = replace(instance, profile=listed[id], missing_since=None)
        elif instance.state == "current" and now - missing_since < _MAX_MISSING:
            instances[id] = replace(instance, missing_since=missing_since)
    for id, profile in listed.items():
        if instances.setdefault(id, NfInstance(profile, previous, now)).state == "waiting":
            _admit(id, instances, now, profiles_expire)
    return instances


def _admit(id: str, instances: dict[str, NfInstance], now: float, profiles_expire: bool) -> None:
    newcomer, predecessor = instances[id], None
    address = address_of(newcomer.profile)
    holders = {
        other: instance
        for other, instance in instances.items()
        if instance.state == "current" and address.host and address_of(instance.profile) == address
    }
    missing = {
        other: h.missing_since for other, h in holders.items() if h.missing_since is not None
    }
    if missing:
        predecessor = max(missing, key=missing.__getitem__)
        del instances[predecessor]
    elif holders and not profiles_expire:
        # Without a port, nothing shows that the two cannot both be serving.
        if address.port:
            predecessor = next(iter(holders))
            instances[predecessor] = replace(holders[predecessor], state="superseded")
    elif holders and now - newcomer.listed_at < _expiry(holders.values()):
        # If the holder outlives this, it has sent a heartbeat, and they are two NFs.
        return
    instances[id] = replace(newcomer, state="current", predecessor=predecessor)


def _expiry(instances: Collection[NfInstance]) -> float:
    timers = [instance.profile.get("heartBeatTimer") for instance in instances]
    return max([_MIN_WAIT, *(_HEARTBEATS_TO_WAIT * t for t in timers if isinstance(t, int))])
