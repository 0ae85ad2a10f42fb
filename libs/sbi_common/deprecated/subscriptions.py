"""The subscription resource as release 1f81a72 made it."""

from typing import Any, TypeVar

from sbi_common.service import Service
from sbi_common.subscriptions.resource import Subscriptions

T = TypeVar("T")


class LegacySubscriptions(Subscriptions[T]):
    """Use `Service.add_subscriptions`."""

    def __init__(self, service: Service[Any], kind: str) -> None:
        # The two share all of their state, so the service's timers run this one's hooks.
        self.__dict__ = vars(service.add_subscriptions(kind))
