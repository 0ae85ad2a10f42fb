"""All the configurations as one table: for each channel, who gets its events."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from mfaf.configurations.messages import MESSAGES, MessageRoute
from sbi_common.delivery import Recipient
from sbi_common.events.kinds import Kind
from sbi_common.protocol.codec import Json
from sbi_common.settings import Core
from sbi_common.subscriptions.resource import Subscription


@dataclass(frozen=True)
class Configuration:
    """One stored configuration, read. Its state holds `consumers`, `adrfs` and `ended`."""

    id: str
    revision: int
    messages: list[MessageRoute]
    # By ID, why each recipient that gets nothing more has ended.
    ended: dict[str, str]

    @classmethod
    def of(cls, stored: Subscription[Json]) -> Self:
        messages = [MessageRoute.of(stored, index) for index in range(len(stored.body[MESSAGES]))]
        return cls(stored.id, stored.revision, messages, stored.state["ended"])

    @property
    def recipients(self) -> dict[str, Recipient]:
        return {r.id: r for message in self.messages for r in message.recipients}


@dataclass
class RoutedChannel:
    id: str
    kind: Kind | None = None
    source: str | None = None
    core: Core | None = None
    recipients: list[Recipient] = field(default_factory=list)
    consumers: int = 0


class RoutingTable:
    def __init__(self, configurations: Iterable[Configuration]) -> None:
        self.configurations = {c.id: c for c in configurations}
        self.ended = {id: why for c in self.configurations.values() for id, why in c.ended.items()}
        self.channels: dict[str, RoutedChannel] = {}
        self.recipients: dict[str, Recipient] = {}
        # The configurations that name each recipient.
        self.holders: dict[str, set[str]] = {}
        # The latest word on a recipient holds.
        for configuration in sorted(self.configurations.values(), key=lambda c: c.revision):
            for message in configuration.messages:
                self._add(configuration.id, message)

    def _add(self, configuration: str, message: MessageRoute) -> None:
        channel = self.channels.setdefault(message.channel, RoutedChannel(message.channel))
        channel.kind = channel.kind or message.kind
        channel.source = channel.source or message.source
        channel.core = channel.core or message.core
        if (window := message.consumer.selection.window) and window.length <= 0:
            return  # It wants nothing, and only keeps the channel open.
        channel.consumers += message.consumer.id not in self.ended
        for recipient in message.recipients:
            self.holders.setdefault(recipient.id, set()).add(configuration)
            if recipient.id not in self.ended:
                channel.recipients.append(recipient)
                self.recipients[recipient.id] = recipient
