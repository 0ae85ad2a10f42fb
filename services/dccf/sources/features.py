"""The optional features that we offer to sources, and the events that depend on them. No I/O."""

from typing import Any

from sbi_common.events.kinds import SMF, Kind
from sbi_common.protocol.codec import Json
from sbi_common.protocol.features import supports, to_mask

# TS 29.508 table 5.8-1.
_SMF_FEATURES = {
    "DownlinkDataDeliveryStatus": 1, "CommunicationFailure": 2, "PduSessionStatus": 3,
    "QfiAllocation": 4, "QoSMonitoring": 5, "ES3XX": 6, "EneNA": 7, "SMCCE": 9, "Dispersion": 10,
    "ERIR": 11, "RedundantTransmissionExp": 12, "WlanPerformance": 13, "UeCommunication": 16,
    "ServiceExperience": 17, "DnPerformance": 18, "MultipleFlowDescriptions": 19,
    "PacketDelayFailureReport": 20, "CommonEASDNAI": 21, "PduSessionInfo": 22,
    "WlanPerformanceExt_AIML": 24, "UPEAS": 26, "EnSatBackhaulCategoryChg": 27, "AreaFilter": 29,
    "MultipleAccessTypes": 30, "EnQfiAllocation": 31, "EnQoSMon": 32,
}  # fmt: skip
# TS 29.508 table 5.6.3.3-1. Any one of an event's features will do.
_SMF_EVENTS = {
    "RAT_TY_CH": ("EneNA",),
    "DDDS": ("DownlinkDataDeliveryStatus",),
    "COMM_FAIL": ("CommunicationFailure",),
    "PDU_SES_EST": ("PduSessionStatus",),
    "QFI_ALLOC": ("QfiAllocation",),
    "QOS_MON": ("QoSMonitoring",),
    "SMCC_EXP": ("SMCCE",),
    "DISPERSION": ("Dispersion",),
    "RED_TRANS_EXP": ("RedundantTransmissionExp",),
    "WLAN_INFO": ("WlanPerformance",),
    "UPF_INFO": ("ServiceExperience", "DnPerformance"),
    "UP_STATUS_INFO": ("UeCommunication",),
    "UPF_EVENT": ("UPEAS",),
    "SATB_CH": ("EnSatBackhaulCategoryChg",),
    "TRAFFIC_CORRELATION": ("CommonEASDNAI",),
}
# We pass reports on as they are, so we offer whatever adds an event, a filter or an attribute.
# Muting is done here and never asked of a source, which leaves nothing for a UPF or an NSACF.
_OFFERED = {
    # TS 29.518 6.2.8: ENA, APRA, ES3XX, EneNA, DGEM, UARF, MPRA, AOIEF and SAR.
    "amf": to_mask((1, 2, 4, 6, 7, 8, 9, 12, 13)),
    "smf": to_mask(_SMF_FEATURES.values()),
    "upf": to_mask(()),
    # TS 29.503 6.4.8: PatchReport, EneNA and IERSR.
    "udm": to_mask((1, 2, 4)),
    # Each event of these two APIs is a feature.
    "af": to_mask(range(1, 33)),
    "nef": to_mask(range(1, 33)),
    "nsacf": to_mask(()),
    # TS 29.510 6.1.9: Service-Map, Inter-Plmn-Fqdn and Complete-Profile-Subscription.
    "nrf": to_mask((1, 3, 5)),
}
_IN_REQUEST = {"af": "suppFeat", "nef": "suppFeat", "nrf": "requesterFeatures"}
_IN_ANSWER = _IN_REQUEST | {"nrf": "nrfSupportedFeatures"}


def offer(kind: Kind) -> Json:
    """The attribute to add at the top of a request's body, if the API has one."""
    name = _IN_REQUEST.get(kind.name, "supportedFeatures")
    return {name: _OFFERED[kind.name]} if kind.name in _OFFERED else {}


def granted(kind: Kind, answer: Json) -> str | None:
    """None if the answer does not say, as with a source that does not negotiate."""
    mask: Any = answer.get(_IN_ANSWER.get(kind.name, "supportedFeatures"))
    try:
        int(mask or "0", 16)
    except (TypeError, ValueError):
        return None
    return mask if isinstance(mask, str) else None


def missing_feature(kind: Kind, event_type: str, features: str | None) -> str | None:
    """The name of the feature that the event needs and the source has not granted."""
    needed = _SMF_EVENTS.get(event_type, ()) if kind is SMF and features is not None else ()
    if any(supports(features, _SMF_FEATURES[name]) for name in needed):
        return None
    return next(iter(needed), None)


def reports_in_answer(kind: Kind, answer: Json) -> bool:
    """Without ERIR, an SMF notifies its immediate reports instead (TS 29.508 4.2.3.2)."""
    if kind is not SMF or kind.immediate in answer:
        return True
    return supports(granted(kind, answer), _SMF_FEATURES["ERIR"])
