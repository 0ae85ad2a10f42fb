"""Who a roaming partner is, and what may cross to and from it (TS 23.288 6.1.5, 6.2.10, 6.2.11).

Requests pass `asking` on their way out and `asked` on their way in, and are refused if any part
may not cross. Reports pass `leaving` and `entering`, and lose such parts.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import jwt

from anlf.roaming.mapping import NotAgreedError, PlmnMapping
from anlf.settings.roaming import Agreement, RoamingSettings
from sbi_common.events.event import Event, from_reports
from sbi_common.events.interest import Interest
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import Json, encode, known_part, validate
from sbi_common.protocol.problems import Problem
from sbi_common.wire import (
    naf_eventexposure,
    namf_eventexposure,
    ngmlc_location,
    nnef_eventexposure,
    nsmf_eventexposure,
    nupf_eventexposure,
)

_REPORTS: dict[str, Any] = {
    "amf": namf_eventexposure.AmfEventReport,
    "smf": nsmf_eventexposure.EventNotification,
    "upf": nupf_eventexposure.NotificationItem,
    "nef": nnef_eventexposure.NefEventNotification,
    "af": naf_eventexposure.AfEventNotification,
    "gmlc": ngmlc_location.EventNotifyData,
}
# What a report is, when it was, and whom it is about: without these it is no report.
_FRAME = frozenset({
    "event", "type", "eventType", "eventNotifyDataType", "state", "refId", "ldrReference",
    "timeStamp", "timeStampGen", "start", "expiry", "failNotifyCode", "supi",
})  # fmt: skip
# Set by our SEPP, which knows whom it has the message from (TS 29.500 5.2.3.2.15).
_ORIGIN = "3gpp-sbi-originating-network-id"


def no_agreement(about: str) -> Problem:
    return Problem(403, "MISSING_ROAMING_AGREEMENT", f"no roaming agreement covers {about}")


def plmn_of(plmn_id: Mapping[str, Any]) -> str:
    return f"{plmn_id['mcc']}-{plmn_id['mnc']}"


def plmn_id_of(plmn: str) -> Json:
    mcc, _, mnc = plmn.partition("-")
    return {"mcc": mcc, "mnc": mnc}


def subscribes_to(supi: str, plmn: str) -> bool:
    return supi.startswith(f"imsi-{plmn.replace('-', '')}")


class Partner:
    def __init__(self, plmn: str, agreement: Agreement) -> None:
        self.plmn = plmn
        self.agreement = agreement
        supis, outward = tuple(agreement.supis), agreement.slices
        inward = {theirs: ours for ours, theirs in outward.items()}
        self._asking = PlmnMapping(supis, outward, whole=True)
        self._asked = PlmnMapping(supis, inward, whole=True)
        self._leaving = PlmnMapping(supis, outward, frozenset(agreement.withheld))
        self._entering = PlmnMapping(supis, inward)

    def covers(self, supi: str) -> bool:
        return supi.startswith(tuple(self.agreement.supis))

    def shares(self, source: str, event: str) -> bool:
        """Whether an event of a kind of source, such as "amf", may cross."""
        return any(kind == source and event in names for kind, names in self.agreement.data.items())

    def require_analytics(self, event: str, target: Mapping[str, Any] | None) -> None:
        """Refuse an Analytics ID that may not cross for that TargetUeInformation."""
        if event not in self.agreement.analytics:
            raise no_agreement(f"the analytics {event}")
        named = target and target.get("supis") and not target.get("anyUe")
        if not named and event not in self.agreement.any_ue:
            raise no_agreement(f"{event} without SUPIs")

    def offers(self, data_sub: Mapping[str, Any]) -> bool:
        """Whether every event of a DataSubscription may cross."""
        interest = Interest.of_data(data_sub)
        # A GMLC's subscription names no event, so each report is judged when it comes.
        named = all(self.shares(interest.kind, event) for event in interest.types or ())
        return named and any(kind == interest.kind for kind in self.agreement.data)

    def require_data(self, data_sub: Mapping[str, Any]) -> None:
        if not self.offers(data_sub):
            raise no_agreement(f"these events of the {Interest.of_data(data_sub).kind.upper()}")

    def require_summaries(self, instructions: Iterable[Json], supis: Collection[str]) -> None:
        """Summaries are made before the border, from whole reports about whoever was asked for."""
        if not supis:
            raise no_agreement("summaries without SUPIs")
        whole = "*" in self.agreement.attributes and not self.agreement.withheld
        for parameter in (p for item in instructions for p in item.get("paramProcInstructs", ())):
            # Half a slice could not be mapped.
            if not whole or parameter["name"].endswith(("/sst", "/sd")):
                raise no_agreement("summaries of this attribute")

    def asking(self, request: Mapping[str, Any]) -> Json:
        """Our request, with the slices as the partner knows them."""
        return _whole(self._asking, request)

    def asked(self, request: Mapping[str, Any]) -> Json:
        """The partner's valid request, with our slices."""
        return _whole(self._asked, request)

    def leaving(self, report: Mapping[str, Any], shape: Any) -> Json | None:
        """What the partner may see of one report of the wire type `shape`, if anything."""
        allowed = self.agreement.attributes
        try:
            # First, so that an attribute which does not leave still decides whose report it is.
            crossed = self._leaving.of(known_part(shape, report))
            kept = {
                name: value
                for name, value in crossed.items()
                if name in _FRAME or name in allowed or "*" in allowed
            }
            # Without a mandatory attribute, the partner would refuse the whole notification.
            return dict(validate(shape, kept))
        except (NotAgreedError, Problem, ValueError):
            return None

    def entering(self, report: Mapping[str, Any], shape: Any) -> Json | None:
        """One valid report of the partner's, with our slices and only the UEs agreed on."""
        try:
            return dict(self._entering.of(known_part(shape, report)))
        except NotAgreedError:
            return None

    def leaving_event(self, event: Event) -> Event | None:
        return self._event(event, self.leaving)

    def entering_event(self, event: Event) -> Event | None:
        return self._event(event, self.entering)

    def summaries(self, summaries: list[Json], supis: Collection[str]) -> list[Json]:
        """What the partner may see of NotifSummaryReports about these UEs."""
        with suppress(NotAgreedError):
            if all(map(self.covers, supis)):
                return list(self._leaving.of(summaries))
        return []

    def _event(self, event: Event, cross: Callable[[Json, Any], Json | None]) -> Event | None:
        """Each is put in a new notification, since the old one's attributes are not agreed on."""
        if not self.shares(event.kind, event.type):
            return None
        if (report := cross(event.report, _REPORTS[event.kind])) is None:
            return None
        (framed,) = from_reports(event.kind, [report], event.source, event.received)
        return event.with_body(framed.body)


class RoamingPolicy:
    def __init__(self, settings: RoamingSettings) -> None:
        self.plmn = settings.plmn
        self.partners = {plmn: Partner(plmn, agreed) for plmn, agreed in settings.partners.items()}

    @property
    def plmn_id(self) -> Json:
        """Our own, which there is wherever there is a partner."""
        assert self.plmn
        return plmn_id_of(self.plmn)

    def partner(self, plmn_id: Mapping[str, Any]) -> Partner:
        if (plmn := plmn_of(plmn_id)) not in self.partners:
            raise no_agreement(f"the PLMN {plmn}")
        return self.partners[plmn]

    def token_requests(self) -> dict[str, dict[str, str]]:
        """By each partner's API root, what our NRF must be told to get a token for it."""
        return {
            partner.agreement.nwdaf: {
                "requesterPlmn": encode(self.plmn_id).decode(),
                "targetPlmn": encode(plmn_id_of(plmn)).decode(),
            }
            for plmn, partner in self.partners.items()
            if partner.agreement.nwdaf
        }

    def is_ours(self, supi: str) -> bool:
        """Whether we are its home network, and so the one to check consent (TS 23.288 6.2.9)."""
        return self.home_of(supi) is None

    def home_of(self, supi: str) -> Partner | None:
        """The partner whose subscriber this is."""
        homes = [plmn for plmn in (*self.partners, self.plmn) if plmn and subscribes_to(supi, plmn)]
        return self.partners.get(max(homes, key=len)) if homes else None

    def caller(self, request: Request, plmn_id: Mapping[str, Any]) -> Partner:
        """The partner that a request says it is from, unless its token or our SEPP disagrees."""
        partner = self.partner(plmn_id)
        origin = request.headers.get(_ORIGIN, partner.plmn).partition(";")[0].strip()
        if origin != partner.plmn or not _vouched_for(request, partner):
            raise no_agreement(f"this caller, which is not known to be of {partner.plmn}")
        return partner


def _vouched_for(request: Request, partner: Partner) -> bool:
    if request.caller is None:
        return True
    # There is a caller only because the gate has verified this very token.
    token = request.headers.get("authorization").partition(" ")[2].strip()
    claims = jwt.decode(token, options={"verify_signature": False})
    if "consumerPlmnId" in claims:
        return bool(claims["consumerPlmnId"] == plmn_id_of(partner.plmn))
    return request.caller in map(str.lower, partner.agreement.nf_instance_ids)


def _whole(mapping: PlmnMapping, request: Mapping[str, Any]) -> Json:
    try:
        return dict(mapping.of(dict(request)))
    except NotAgreedError as what:
        raise no_agreement(str(what)) from None
