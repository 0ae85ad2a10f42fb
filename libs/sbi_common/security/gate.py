"""What a request to a 3GPP service must pass before its handler sees it."""

from collections.abc import Collection
from dataclasses import dataclass

from sbi_common.http.messages import Headers
from sbi_common.http.router import Route
from sbi_common.security.rates import Rates
from sbi_common.security.verifier import Verifier


@dataclass(frozen=True)
class Gate:
    verifier: Verifier | None
    rates: Rates
    # Our own services, which speak for many consumers.
    unlimited: Collection[str]

    def admit(self, route: Route, headers: Headers, address: str) -> str | None:
        """The caller, if tokens are required. Callbacks carry none, and a secret instead."""
        if route.api is None:
            return None
        caller = None
        if self.verifier:
            caller = self.verifier.caller(headers.get("authorization"), route.api)
        if caller not in self.unlimited:
            self.rates.count(caller or address.rpartition(":")[0])
        return caller
