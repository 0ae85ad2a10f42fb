"""One subscription of ours at a peer, and how the peer's API makes, changes and ends it."""

from dataclasses import dataclass, field, replace
from urllib.parse import quote

from sbi_common.http.client import Client, PeerError, Reply
from sbi_common.protocol.codec import Json
from sbi_common.runtime.clock import Clock

_ID_ATTRIBUTES = ("subscriptionId", "subId")


@dataclass(frozen=True)
class DesiredSubscription:
    # The collection to post to.
    url: str
    body: Json
    # A new value has it made anew: the peer has restarted and forgotten it.
    epoch: str = ""
    # Nothing in a group is ended while something desired in it is missing, which leaves no gap.
    group: str = ""
    # Whatever the owner needs to know about it later.
    notes: Json = field(default_factory=dict)


@dataclass(frozen=True)
class Grant:
    location: str
    # The body that the peer answered with.
    reply: Json
    renew_at: float | None = None


@dataclass(frozen=True)
class RemoteSubscription:
    # Also the idempotency key of the request that made it.
    id: str
    key: str
    wanted: DesiredSubscription
    # None while it is unknown whether the request arrived.
    grant: Grant | None


class SubscriptionClient:
    """POST, PUT and DELETE. An API that differs gets a subclass."""

    def __init__(self, client: Client, clock: Clock, refresh: float | None = None) -> None:
        """With `refresh`, put the subscription that often, to notice if the peer has lost it."""
        self.client = client
        self.clock = clock
        self._refresh = refresh

    async def create(self, wanted: DesiredSubscription, idempotency_key: str) -> Grant:
        headers = idempotency_header(idempotency_key)
        reply = (await self.client.post(wanted.url, wanted.body, headers=headers)).checked()
        body = reply.json() if reply.body else {}
        return Grant(resource_url(reply, body), body, self.renew_at(body))

    async def update(
        self, held: RemoteSubscription, grant: Grant, wanted: DesiredSubscription
    ) -> Grant | None:
        """Change or renew it. None has it made anew, and the old one then ended."""
        reply = await self.client.put(grant.location, wanted.body)
        if reply.status in (404, 405, 501):
            return None
        body = reply.json() if reply.checked().body else grant.reply
        return Grant(grant.location, body, self.renew_at(body))

    async def delete(self, held: RemoteSubscription, grant: Grant) -> None:
        reply = await self.client.delete(grant.location)
        if reply.status != 404:
            reply.checked()

    def renew_at(self, reply: Json) -> float | None:
        return None if self._refresh is None else self.clock.now() + self._refresh


class RepostingClient(SubscriptionClient):
    """For an API that has no PUT."""

    async def update(
        self, held: RemoteSubscription, grant: Grant, wanted: DesiredSubscription
    ) -> Grant | None:
        """Posted again under its key, it is found, or made anew if it ended."""
        again = await self.create(wanted, held.id) if wanted == held.wanted else None
        if again and again.location != grant.location:
            # This peer pays no heed to the key, and would make another each time.
            await self.delete(held, again)
            return replace(grant, renew_at=None)
        return again


def idempotency_header(key: str) -> dict[str, str]:
    return {"3gpp-sbi-request-info": f"idempotency-key={key}"}


def resource_url(reply: Reply, body: Json) -> str:
    """Where a new resource is. Cores send a `Location` that is absent, relative or malformed."""
    collection = reply.url.partition("?")[0].rstrip("/")
    location = reply.headers.get("location", "")
    ids = [body[name] for name in _ID_ATTRIBUTES if isinstance(body, dict) and name in body]
    if not ids and location.startswith(("http://", "https://")):
        return str(location)
    for given in (*ids, location):
        last = str(given).rstrip("/").rpartition("/")[2]
        # OAI's NRF gives the collection itself.
        if last and last != collection.rpartition("/")[2]:
            return f"{collection}/{quote(last, safe=':%=')}"
    raise PeerError(reply, "did not say where the new resource is")
