"""Which events of a subscription an NF takes, as strictly as its specification allows."""

from coresim.nfs.scene import Offer
from sbi_common.events.kinds import Kind
from sbi_common.events.layouts import LAYOUTS, listed_events, with_events
from sbi_common.protocol.codec import Json
from sbi_common.protocol.features import supports
from sbi_common.protocol.problems import Problem, missing

# TS 29.518 6.2.7.3, TS 29.564 6.1.7.3 and TS 29.503 6.4.7.3. The other APIs have no such cause.
_UNSUPPORTED = {
    "amf": (501, "UNSUPPORTED_EVENT_TYPE"),
    "upf": (501, "UNSUPPORTED_EVENT_TYPE"),
    "udm": (501, "UNSUPPORTED_MONITORING_EVENT_TYPE"),
}


def features_attribute(kind: Kind) -> str:
    return "suppFeat" if kind.name in ("af", "nef") else "supportedFeatures"


def negotiated(offer: Offer, request: Json) -> frozenset[int]:
    """The features that both sides have (TS 29.500 6.6.2): none, if the request names none."""
    offered = request.get(features_attribute(offer.kind))
    try:
        return frozenset(number for number in offer.features if supports(offered, number))
    except (TypeError, ValueError):
        raise missing(f"/{features_attribute(offer.kind)}", "should be hex digits") from None


def admitted(offer: Offer, subscription: Json, features: frozenset[int]) -> Json:
    """The subscription without the events that fail. If all do, it fails with the first."""
    kind, taken, problems = offer.kind, [], []
    if LAYOUTS[kind.name].events is None:
        return subscription
    for event in listed_events(kind, subscription):
        try:
            _check(offer, subscription, event, features)
            taken.append(event)
        except Problem as problem:
            problems.append(problem)
    if not taken:
        raise problems[0]
    return with_events(kind, subscription, taken)


def unsupported(kind: Kind, reason: str) -> Problem:
    return Problem(*_UNSUPPORTED.get(kind.name, (400, "MANDATORY_IE_INCORRECT")), reason)


def exactly_one(message: Json, *names: str) -> None:
    if sum(message.get(name, False) is not False for name in names) != 1:
        raise missing(f"/{names[0]}", f"exactly one of {', '.join(names)} is required")


def _check(offer: Offer, subscription: Json, event: Json, features: frozenset[int]) -> None:
    type = event[LAYOUTS[offer.kind.name].type]
    if (reports := offer.events.get(type)) is None:
        simulated = ", ".join(offer.events)
        raise unsupported(offer.kind, f"the events that are simulated here are {simulated}")
    if reports.features and features.isdisjoint(reports.features):
        raise unsupported(offer.kind, f"{type} depends on a feature that was not negotiated")
    if reports.check:
        reports.check(subscription, event, features)
