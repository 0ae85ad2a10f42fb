"""Which stored events a request means, and which of them its sender may have. No I/O."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sbi_common.events.event import Event
from sbi_common.events.interest import Interest
from sbi_common.events.kinds import KINDS, OAM
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import EARLIEST, LATEST, Window

# A data set's ID is part of an index entry, whose size Postgres limits.
MAX_NAME = 256
ANY_TIME = Window(EARLIEST - 2 * 86400, LATEST + 2 * 86400)
_NO_FILTERS = b"[{},{}]"


def interest_of(message: Mapping[str, Any]) -> Interest | None:
    """Of a message with one `dataSub` or `anaSub`; None if it has neither."""
    if "dataSub" in message:
        return Interest.of_data(message["dataSub"])
    return Interest.of_analytics(message["anaSub"]) if "anaSub" in message else None


def stored_under(head: Mapping[str, Any]) -> Interest:
    """What the subscriptions of a record asked for."""
    name = "dataSub" if "dataSub" in head else "anaSub"
    interests = filter(None, (interest_of({name: subscription}) for subscription in head[name]))
    return Interest(frozenset(event for interest in interests for event in interest.wants))


def data_set_of(message: Mapping[str, Any]) -> str | None:
    name: str | None = message.get("dataSetTag", {}).get("dataSetId")
    if name is not None and not 0 < len(name) <= MAX_NAME:
        raise invalid("/dataSetTag/dataSetId", f"should have 1 to {MAX_NAME} characters")
    return name


@dataclass(frozen=True)
class AccessScope:
    """The data that an NF may touch: its own and, for reading, the operator's and the shared."""

    owners: tuple[str, ...]
    shared: tuple[str, ...] | None = None

    def holds(self, owner: str | None, data_set: str | None) -> bool:
        return owner in self.owners or (
            self.shared is not None and (owner is None or data_set in self.shared)
        )


@dataclass(frozen=True)
class Access:
    """None, as a scope, is everything: OAuth2 is off, or the operator trusts the caller."""

    trusted: Collection[str]
    shared: tuple[str, ...]
    # Our services read each other's data. They pass on what they read, so they read nobody else's.
    our_services: Collection[str]

    def to_read(self, caller: str | None) -> AccessScope | None:
        if caller is None or caller in self.trusted:
            return None
        owners = tuple(self.our_services) if caller in self.our_services else (caller,)
        return AccessScope(owners, self.shared)

    def to_delete(self, caller: str | None) -> AccessScope | None:
        return None if caller is None or caller in self.trusted else AccessScope((caller,))


@dataclass(frozen=True)
class EventSelection:
    window: Window = ANY_TIME
    interest: Interest | None = None
    data_set: str | None = None
    batch: int | None = None
    scope: AccessScope | None = None

    @classmethod
    def of(cls, message: Mapping[str, Any], scope: AccessScope | None) -> "EventSelection":
        """Of a retrieval subscription."""
        window = Window.from_wire(message["timePeriod"])
        if window.length <= 0:
            raise invalid("/timePeriod", "should stop after it starts", "MANDATORY_IE_INCORRECT")
        return cls(window, interest_of(message), message.get("dataSetId"), scope=scope)

    def within(self, bounds: Window) -> "EventSelection":
        start, stop = self.window
        return replace(self, window=Window(max(bounds.start, start), min(bounds.stop, stop)))

    @property
    def kinds(self) -> list[str]:
        return sorted(self.interest.kinds if self.interest else KINDS)

    @cached_property
    def has_filters(self) -> bool:
        """Whether it matters which subscription an event was collected under."""
        wants = self.interest.wants if self.interest else ()
        return any(event.kind != OAM and event.terms != _NO_FILTERS for event in wants)

    @cached_property
    def plain(self) -> bool:
        """Whether the columns decide, so that no body has to be parsed."""
        return self.interest is None or (
            not self.interest.references
            and all(
                (event.terms, event.target) == (_NO_FILTERS, None)
                and not (event.kind == OAM and event.type)
                for event in self.interest.wants
            )
        )

    def select(self, event: Event, collected: Interest | None) -> Event | None:
        """The event as the consumer is to see it, if its report or its origin matches."""
        if self.interest is None:
            return event
        shown = self.interest.select(event, unfiltered=True)
        if shown or collected is None or not self.has_filters:
            return shown
        return self.interest.served_by(collected).select(event)

    def scope_condition(self, alias: str, bind: "Arguments") -> str:
        """The SQL condition on whose rows, and which data set's, are meant."""
        conditions = ["true"]
        if self.data_set is not None:
            conditions.append(f"{alias}.data_set = {bind(self.data_set)}")
        if self.batch is not None:
            conditions.append(f"{alias}.batch = {bind(self.batch)}")
        if self.scope:
            allowed = f"{alias}.owner = any({bind(list(self.scope.owners))})"
            if self.scope.shared is not None:
                allowed += f" or {alias}.owner is null"
                allowed += f" or {alias}.data_set = any({bind(list(self.scope.shared))})"
            conditions.append(f"({allowed})")
        return " and ".join(conditions)

    def condition(self, bind: "Arguments") -> str:
        """The SQL condition on `events e`, short of what only a body shows."""
        start, stop = self.window
        conditions = [self.scope_condition("e", bind)]
        conditions += [f"e.time >= {bind(start)}", f"e.time < {bind(stop)}"]
        if self.interest and self.interest.types is not None:
            conditions.append(f"e.type = any({bind(list(self.interest.types))})")
        return " and ".join(conditions)


class Arguments(list[Any]):
    """The values of a statement. Calling it adds one and gives its placeholder."""

    def __call__(self, value: object) -> str:
        self.append(value)
        return f"${len(self)}"
