"""How a channel's events reach its consumers: through the MFAF, or through the DCCF itself."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from dccf.planning.plan import Channel, Plan
from dccf.planning.subscription import ConsumerSubscription
from sbi_common.events.event import Event
from sbi_common.protocol.problems import Problem


class Traffic(NamedTuple):
    events: int
    last: float | None


class DeliveryRoute(Protocol):
    async def arrange(self) -> None:
        """Open the channels of the plan as it is now, and attach their consumers."""

    def failure(self, plan: Plan, consumer: ConsumerSubscription) -> Problem | None:
        """Why the last `arrange` could not attach this consumer."""

    async def addresses(self, plan: Plan) -> Mapping[str, str]:
        """By key, where sources are to post for each channel that is open."""

    async def publish(self, channels: Sequence[tuple[Channel, list[Event]]]) -> None:
        """Put events on channels, as their source would."""

    async def traffic(self, channels: Sequence[Channel]) -> Mapping[str, Traffic]:
        """By key, what each has carried, as far as that is known."""

    async def is_behind(self, consumer: ConsumerSubscription) -> bool:
        """Whether events of this consumer's wait anywhere outside the DCCF."""
