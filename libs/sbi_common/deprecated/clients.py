"""What earlier releases made from a whole `Service`, with its routes and timers added."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from sbi_common.clients.dccf import DccfSubscriptionClient
from sbi_common.clients.history import History
from sbi_common.clients.remote import RemoteSubscription, SubscriptionClient
from sbi_common.security.consent import Consent, ConsentSettings
from sbi_common.service import Service
from sbi_common.subscriptions.reconciler import DesiredSource, GrantHandler, Reconciler
from sbi_common.subscriptions.resource import Subscriptions

T = TypeVar("T")


class LegacyConsent(Consent):
    def __init__(self, service: Service[Any], settings: ConsentSettings) -> None:
        super().__init__(**vars(service.add_consent(settings)))

    async def udms(self) -> list[str]:
        return await self.udm.roots()


class LegacyHistory(History):
    @classmethod
    def of(cls, service: Service[Any]) -> History:
        return service.add_history()


class LegacyReconciler(Reconciler):
    def __init__(
        self,
        service: Service[Any],
        name: str,
        wanted: DesiredSource,
        remote: SubscriptionClient | None = None,
        on_granted: GrantHandler | None = None,
    ) -> None:
        remote = remote or DccfSubscriptionClient(service.client, service.clock, refresh=60)
        super().__init__(name, service.database, remote)
        self._service = service
        self._pass = partial(super().reconcile, wanted, on_granted)

    def start(self, seconds: float, *signals: str, rest: Callable[[], float] = lambda: 0) -> None:
        wake = self._service.signals.watch(*signals)
        self._service.tasks.every(self.name, seconds, partial(self._pass, rest), wake)

    async def held(self) -> list[RemoteSubscription]:
        return await self.subscriptions()

    async def reconcile(self) -> float | None:  # type: ignore[override]
        return await self._pass()


class LegacySubscriptions(Subscriptions[T]):
    """Use `Service.add_subscriptions`."""

    def __init__(self, service: Service[Any], kind: str) -> None:
        # The two share all of their state, so the service's timers run this one's hooks.
        self.__dict__ = vars(service.add_subscriptions(kind))
