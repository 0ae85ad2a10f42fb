"""What the scheduler needs to know of anything that is polled."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

# After this many intervals without a poll, the time between is missing data.
_GAP = 1.9


class PollState(NamedTuple):
    """What a source made of its last good poll. It outlives the replica."""

    state: Json
    time: float

    def is_recent(self, now: float, interval: float) -> bool:
        """Whether a poll now goes on from this one, with none missed between."""
        return 0 < now - self.time <= interval * _GAP


class PollResult(NamedTuple):
    events: list[Event]
    state: Json
    # What was asked for and is not there, for the status.
    lacking: str | None = None


class PollError(Exception):
    """The source gave nothing usable. The message is shown in the status."""


class UnsupportedError(PollError):
    """The NF does not have what is asked for, so its status raises no alarm."""


@dataclass
class PolledSource(ABC):
    kind: ClassVar[str]
    # The same in every replica, and across restarts.
    key: str
    nf_type: str
    nf_instance_id: str | None
    # For the status: the NF's readable name, and the scheme, host and port that we call.
    name: str | None = field(default=None, kw_only=True)
    address: str | None = field(default=None, kw_only=True)
    # What its figures rest on that nobody has told us, and the setting that would.
    assumption: str | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def event_types(self) -> Collection[str]:
        """The types of event that it gives; for kind `oam`, the names of its measurements."""

    def interval_or(self, default: float) -> float:
        """The seconds between its polls."""
        return default

    @abstractmethod
    async def poll(self, last: PollState | None, now: float) -> PollResult:
        """Ask the source, and give what has happened since `last`."""
