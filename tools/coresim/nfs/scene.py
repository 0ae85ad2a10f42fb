"""What a reporter is given, and what an NF's event exposure is made of.

To simulate one more event, write a function from a `Scene` to its reports, and add it to the
NF's table.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from coresim.world.life import World
from coresim.world.map import Cell
from coresim.world.network import SimulatedNf
from coresim.world.sessions import SimulatedSession
from coresim.world.ues import Ue
from sbi_common.events.kinds import Kind
from sbi_common.events.normal import normal
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import format_time

Mode: TypeAlias = Literal["changes", "periodic", "immediate"]


@dataclass(frozen=True)
class Scene:
    world: World
    # The UEs that the subscription is for, and that this NF serves.
    ues: Sequence[Ue]
    # The item of the subscription that asks for this event.
    event: Json
    mode: Mode
    since: float
    now: float
    # For a reporter's own use, for as long as the subscription lasts.
    memory: dict[Any, Any] = field(default_factory=dict)

    def states(self, of: Callable[[Ue, float], Any]) -> Iterator[tuple[Ue, Any]]:
        """Each UE's state where it has one: if changes are asked for, only where it changed."""
        for ue in self.ues:
            state = of(ue, self.now)
            if state is not None and (self.mode != "changes" or state != of(ue, self.since)):
                yield ue, state

    def sessions(self) -> list[SimulatedSession]:
        return [s for ue in self.ues for s in self.world.sessions(ue, self.since, self.now)]

    def opened(self) -> list[SimulatedSession]:
        """An immediate report tells of every session that is open."""
        if self.mode == "immediate":
            return [session for session in self.sessions() if session.stop > self.now]
        return [session for session in self.sessions() if session.start > self.since]

    def closed(self) -> list[SimulatedSession]:
        return [session for session in self.sessions() if session.stop <= self.now]

    def spans(self) -> Iterator[tuple[SimulatedSession, float, float]]:
        """What a measurement covers: a session's part of the period, or all of it at its end."""
        for session in self.closed() if self.mode == "changes" else self.sessions():
            since = session.start if self.mode == "changes" else max(self.since, session.start)
            if since < (until := min(self.now, session.stop)):
                yield session, since, until

    def cell(self, ue: Ue, time: float) -> Cell | None:
        """The network does not know where a UE is that is not registered."""
        return self.world.cell(ue, time) if self.world.is_registered(ue, time) else None


class Reports(NamedTuple):
    # It leaves out the report's type and, unless it knows better than `Scene.now`, its time.
    reporter: Callable[[Scene], Iterable[Json]]
    # The event's attributes that the reporter honours. Any other is refused.
    filters: tuple[str, ...] = ()
    # One of these has to be negotiated, if any is given.
    features: tuple[int, ...] = ()
    # Given the subscription, the event and the features. Raises for what a clause forbids.
    check: Callable[[Json, Json, frozenset[int]], None] | None = None
    # Whether it has a present state, to give in an immediate report.
    immediate: bool = True
    # Whether that state is notified at the start even if no immediate report is asked for.
    opens: bool = False


@dataclass(frozen=True, kw_only=True)
class Offer:
    kind: Kind
    api: Api
    # Its name in TS 29.500 annex B.
    callback: str
    # What a subscription's resource takes beside DELETE.
    methods: tuple[str, ...]
    events: Mapping[str, Reports]
    serves: Callable[[SimulatedNf, Ue], bool] = lambda nf, ue: True
    # Attributes of a subscription that would change its reports, and are not simulated.
    refused: tuple[str, ...] = ()
    features: tuple[int, ...] = ()
    # The attributes of reports that are withheld unless one of their features is negotiated.
    attributes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    # Given the subscription and the UEs of this NF that it selects. Raises for a wrong target.
    check_target: Callable[[Json, Sequence[Ue]], None] | None = None


def named(ue: Ue) -> Json:
    return {"supi": ue.supi, "gpsi": ue.gpsi}


def at(time: float) -> Json:
    return {"timeStamp": format_time(time)}


def is_within(cell: Cell, area: Mapping[str, Any]) -> bool:
    """Of a PresenceInfo or a NetworkAreaInfo."""
    area = normal(dict(area))
    tais = [*area.get("trackingAreaList", ()), *area.get("tais", ())]
    return cell.tai in tais or cell.ncgi in [*area.get("ncgiList", ()), *area.get("ncgis", ())]
