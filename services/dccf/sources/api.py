"""Making, changing, renewing and ending a subscription in each source's own API."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from dccf.sources.features import granted, missing_feature, offer
from sbi_common.clients.nrf import as_list
from sbi_common.clients.remote import (
    DesiredSubscription,
    Grant,
    RemoteSubscription,
    SubscriptionClient,
    idempotency_header,
    resource_url,
)
from sbi_common.clients.sources import cancel_location_url, older_oai_url
from sbi_common.events.event import Event, from_reports, split
from sbi_common.events.kinds import (
    AF,
    AMF,
    GMLC,
    KINDS,
    NEF,
    NRF,
    NSACF,
    NWDAF,
    SMF,
    UDM,
    UPF,
    Kind,
)
from sbi_common.events.layouts import LAYOUTS, listed_events, with_options
from sbi_common.events.reporting import expiry_of
from sbi_common.http.client import REFUSALS, Client, PeerError, Reply
from sbi_common.protocol.codec import Json, only, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import format_time, parse_time
from sbi_common.runtime.clock import Clock
from sbi_common.settings import Core

# These are renewed by a patch that changes nothing else. We ask them for an expiry, so that a
# subscription that we lose track of ends by itself.
_LEASED = (AMF, UPF, UDM, NRF)
_LEASE = 86400
# How often we look whether a source still has a subscription.
_CHECK = 60
# A source that cannot change a subscription may also refuse the patch's media type.
_CANNOT = REFUSALS | {415}
# How often we ask again for the events that a source has left out.
_ASK_AGAIN = 3600


def reports_in(kind: Kind, answer: Json, source: str | None, received: float) -> list[Event]:
    """The reports in the answer to a subscription."""
    if kind is GMLC:
        if "locationEstimate" not in answer and "civicAddress" not in answer:
            return []
        notification = {"ldrReference": "none"} | answer | {"eventNotifyDataType": "5GC_MT_LR"}
        return split(kind, validate(kind.notification, notification), source, received)
    reports = as_list(answer.get(kind.immediate, [])) if kind.immediate else []
    holder = {kind.echo: "none", "subscriptionId": "none"}
    for report in reports:
        nested = report if kind is NSACF else [report]
        validate(kind.notification, holder | {kind.reports: nested} if kind.reports else report)
    return from_reports(kind, reports, source, received)


def left_out(grant: Grant) -> dict[str, str]:
    """By type, why events that were asked for will not come."""
    return dict(grant.reply.get(VENDOR, {}).get("leftOut", {}))


class SourceApi(SubscriptionClient):
    """The body of a `DesiredSubscription` is the bare one; its notes have `kind` and `oneTime`.

    A `Grant` keeps what was negotiated under our extension attribute in its reply.
    """

    def __init__(self, client: Client, clock: Clock, core: Core) -> None:
        super().__init__(client, clock)
        self.core = core

    async def create(self, desired: DesiredSubscription, idempotency_key: str) -> Grant:
        kind, subscription = KINDS[desired.notes["kind"]], _correlated(desired, idempotency_key)
        if kind in _LEASED and not self._frozen(desired) and not expiry_of(kind, subscription):
            subscription = with_options(kind, subscription, {_expiry(kind): self._lease()})
        if kind is AMF and "options" not in subscription:
            # Or it reports only once (TS 29.518 6.2.6.2.2).
            subscription = with_options(kind, subscription, {"trigger": "CONTINUOUS"})
        body = ({kind.wrapper: subscription} if kind.wrapper else subscription) | offer(kind)
        headers = idempotency_header(idempotency_key)
        reply = await self.client.post(desired.url, body, headers=headers)
        if reply.status == 404 and kind is SMF and self.core == "oai":
            reply = await self.client.post(older_oai_url(desired.url), body, headers=headers)
        answer = _object(reply)
        # A GMLC makes no resource, so this only tells one request from another.
        location = (
            f"{desired.url}#{idempotency_key}" if kind is GMLC else resource_url(reply, answer)
        )
        return self._negotiated(desired, self._grant(desired, location, answer), None)

    async def update(
        self, remote: RemoteSubscription, grant: Grant, desired: DesiredSubscription
    ) -> Grant | None:
        kind = KINDS[desired.notes["kind"]]
        # The reconciler marks a change that may or may not have reached the source.
        in_doubt, agreed = grant.renew_at == 0, grant.reply.get(VENDOR, {})
        if not self._frozen(desired):
            # Features are negotiated only at creation (TS 29.500 6.6.2).
            if kind in (SMF, AF, NEF) and not agreed:
                return None
            same_profile = remote.wanted.notes.get("profile") == desired.notes.get("profile")
            if left_out(grant) and not same_profile:
                return None
        if remote.wanted.body == desired.body and (not in_doubt or self._frozen(desired)):
            if left_out(grant) and self.clock.now() - agreed["asked"] >= _ASK_AGAIN:
                if kind in (UPF, UDM):
                    return None
                if widened := await self._modify(remote, grant, desired):
                    return widened
                agreed = agreed | {"asked": self.clock.now()}
            correlated = replace(desired, body=_correlated(desired, remote.id))
            renewed = await self._renew(kind, grant, correlated)
            return renewed and replace(renewed, reply=renewed.reply | {VENDOR: agreed})
        return None if kind is AMF and in_doubt else await self._modify(remote, grant, desired)

    async def _modify(
        self, remote: RemoteSubscription, grant: Grant, desired: DesiredSubscription
    ) -> Grant | None:
        kind = KINDS[desired.notes["kind"]]
        if self._frozen(desired) or kind is NRF:
            return None
        if kind not in _LEASED:
            body = _correlated(desired, remote.id) | offer(kind)
            reply = await self.client.put(grant.location, body)
        elif patch := _event_patch(kind, remote.wanted.body, grant, desired.body):
            reply = await self.client.patch(grant.location, patch)
        else:
            return None
        if reply.status in _CANNOT:
            return None
        answer = _object(reply)
        if kind in (UPF, UDM):
            # These answer with a body only to list what they did not change.
            if answer or left_out(grant):
                return None
            name = LAYOUTS[kind.name].events or ""
            echoed = _echoed(kind, grant.reply) | {name: desired.body[name]}
            answer = grant.reply | {_holder(kind): echoed}
        elif not _agrees(kind, answer, desired):
            return None
        features = grant.reply.get(VENDOR, {}).get("features")
        return self._negotiated(desired, self._grant(desired, grant.location, answer), features)

    def _negotiated(
        self, desired: DesiredSubscription, grant: Grant, features: str | None
    ) -> Grant:
        """`features` are those that were granted before, if any were."""
        kind = KINDS[desired.notes["kind"]]
        features = granted(kind, grant.reply) if features is None else features
        taken, reasons = _types_taken(kind, grant.reply), {}
        for type in _types(kind, desired.body):
            if feature := missing_feature(kind, type, features):
                reasons[type] = f"the {kind.nf_type} does not have the feature {feature}"
            elif taken is not None and type not in taken:
                reasons[type] = f"the {kind.nf_type} left it out of the subscription"
        agreed = {"features": features, "leftOut": reasons, "asked": self.clock.now()}
        return replace(grant, reply=grant.reply | {VENDOR: agreed})

    async def delete(self, remote: RemoteSubscription, grant: Grant) -> None:
        if remote.wanted.notes["kind"] != GMLC.name:
            await super().delete(remote, grant)
        elif "ldrType" in (asked := _correlated(remote.wanted, remote.id)):
            body = only(asked, "supi", "gpsi", "extGroupId", "intGroupId", "ldrReference")
            body["hgmlcCallBackUri"] = asked[GMLC.callback]
            url = cancel_location_url(remote.wanted.url)
            if (reply := await self.client.post(url, body)).status != 404:
                reply.checked()

    async def _renew(self, kind: Kind, grant: Grant, desired: DesiredSubscription) -> Grant | None:
        """Also how we learn that a source has restarted without saying so."""
        now, expiry = self.clock.now(), _expiry_in(kind, grant.reply)
        if self._frozen(desired):
            return replace(grant, renew_at=None)
        if grant.renew_at is None or now < grant.renew_at:
            return grant
        ending = expiry is not None and expiry - now <= 2 * _CHECK
        if kind in _LEASED:
            layout, lease = LAYOUTS[kind.name], self._lease()
            path = "".join(f"/{step}" for step in (layout.options, layout.expiry) if step)
            patch = [{"op": "replace", "path": path, "value": lease}]
            reply = await self.client.patch(grant.location, patch)
        elif ending or kind in (NWDAF, NSACF):
            reply = await self.client.put(grant.location, desired.body | offer(kind))
        else:
            reply = await self.client.get(grant.location)
        if reply.status == 404 or (ending and reply.status in _CANNOT):
            return None
        if reply.status in _CANNOT:
            return self._grant(desired, grant.location, grant.reply)
        answer = _object(reply)
        if kind in (UPF, UDM) and answer:
            return None if ending else self._grant(desired, grant.location, grant.reply)
        if kind in _LEASED and not answer:
            renewed = with_options(kind, desired.body, {_expiry(kind): lease})
            answer = {_holder(kind): renewed} if _holder(kind) else renewed
        if not _agrees(kind, answer, desired):
            return None
        return self._grant(desired, grant.location, answer)

    def _grant(self, desired: DesiredSubscription, location: str, answer: Json) -> Grant:
        kind, now = KINDS[desired.notes["kind"]], self.clock.now()
        # These two can only be checked by a PUT, which would restart their periods.
        times = [] if kind in (NWDAF, NSACF) else [now + _CHECK]
        if (expiry := _expiry_in(kind, answer)) is not None:
            times.append(max((now + expiry) / 2, expiry - _CHECK, now + 1))
        return Grant(location, answer, None if self._frozen(desired) else min(times, default=None))

    def _frozen(self, desired: DesiredSubscription) -> bool:
        """Whether it can be neither changed nor renewed, or must not be."""
        notes = desired.notes
        return bool(notes["oneTime"]) or notes["kind"] == GMLC.name or self.core == "oai"

    def _lease(self) -> str:
        return format_time(int(self.clock.now() + _LEASE))


def _correlated(desired: DesiredSubscription, id: str) -> Json:
    """Each subscription has its own correlation ID, even beside the one that it replaces."""
    kind, body = KINDS[desired.notes["kind"]], desired.body
    if kind.echo is None:
        url = body[kind.callback]
        body = body | {kind.callback: f"{url}{'&' if '?' in url else '?'}via={id}"}
    return body | {kind.correlation: id} if kind.correlation else body


def _object(reply: Reply) -> Json:
    body = reply.json() if reply.checked().body else {}
    if not isinstance(body, dict):
        raise PeerError(reply, "answered with a body that is not an object")
    return body


def _holder(kind: Kind) -> str:
    return {UDM: "eeSubscription", NSACF: "subscription"}.get(kind, kind.wrapper or "")


def _echoed(kind: Kind, answer: Json) -> Json:
    echoed = answer.get(_holder(kind), answer)
    return echoed if isinstance(echoed, dict) else {}


def _expiry(kind: Kind) -> str:
    return LAYOUTS[kind.name].expiry or ""


def _expiry_in(kind: Kind, answer: Json) -> float | None:
    with suppress(ValueError):
        return parse_time(expiry_of(kind, _echoed(kind, answer)) or "")
    return None


def _types(kind: Kind, subscription: Json) -> list[Any]:
    return [event[LAYOUTS[kind.name].type] for event in listed_events(kind, subscription)]


def _types_taken(kind: Kind, answer: Json) -> list[Any] | None:
    """None if the answer does not repeat the events."""
    echoed = _echoed(kind, answer)
    with suppress(AttributeError, LookupError, TypeError):
        return _types(kind, echoed) if LAYOUTS[kind.name].events in echoed else None
    return None


def _amf_types(answer: Json) -> list[Any] | None:
    """In the AMF's order. None if its answer is not a valid subscription."""
    with suppress(Problem):
        return _types(AMF, validate(AMF.subscription, _echoed(AMF, answer)))
    return None


def _agrees(kind: Kind, answer: Json, desired: DesiredSubscription) -> bool:
    """Whether an AMF, whose patches go by position, ended up with each desired event once."""
    if kind is not AMF:
        return True
    if (taken := _amf_types(answer)) is None:
        return False
    # It leaves out the events that it does not support.
    return len(set(taken)) == len(taken) and set(taken) <= set(_types(kind, desired.body))


def _event_patch(kind: Kind, old: Json, grant: Grant, new: Json) -> list[Json]:
    """Nothing, if more than the events differs."""
    name = LAYOUTS[kind.name].events or ""
    if old | {name: None} != new | {name: None}:
        return []
    if kind is not AMF:
        return [{"op": "replace", "path": f"/{name}", "value": new[name]}]
    if (taken := _amf_types(grant.reply)) is None:
        return []
    added = [event for event in new[name] if event["type"] not in taken]
    removed = [index for index, type in enumerate(taken) if type not in _types(kind, new)]
    return [{"op": "add", "path": f"/{name}/-", "value": event} for event in added] + [
        {"op": "remove", "path": f"/{name}/{index}"} for index in reversed(removed)
    ]
