"""What earlier releases made from a whole `Service`, with its routes and timers added."""

import asyncio
from collections.abc import Callable
from typing import Any, Self, TypeVar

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
    def of(cls, service: Service[Any]) -> Self:
        history = service.add_history()
        return cls(history.client, history.root, history.inbox, history.clock)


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
        self._service, self._wanted, self._on_granted = service, wanted, on_granted

    def start(self, seconds: float, *signals: str, rest: Callable[[], float] = lambda: 0) -> None:
        async def paced() -> float | None:
            retry = await self.reconcile()
            await asyncio.sleep(rest())
            return retry

        self._service.tasks.every(self.name, seconds, paced, self._service.signals.watch(*signals))

    async def held(self) -> list[RemoteSubscription]:
        return await self.subscriptions()

    async def reconcile(self) -> float | None:  # type: ignore[override]
        return await super().reconcile(self._wanted, self._on_granted)


class LegacySubscriptions(Subscriptions[T]):
    """Use `Service.add_subscriptions`."""

    def __init__(self, service: Service[Any], kind: str) -> None:
        # The two share all of their state, so the service's timers run this one's hooks.
        self.__dict__ = vars(service.add_subscriptions(kind))
        service.outbox.on_abandoned[-1] = self.finish  # A subclass may have overridden it.
