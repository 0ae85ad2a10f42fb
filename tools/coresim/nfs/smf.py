"""Nsmf_EventExposure (TS 29.508)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from coresim.nfs import upf
from coresim.nfs.admission import exactly_one, unsupported
from coresim.nfs.exposure import Exposure
from coresim.nfs.reporting import ExposureSubscription
from coresim.nfs.scene import Offer, Reports, Scene, at, named
from coresim.world.network import named as nf_named
from coresim.world.sessions import SSID, SimulatedSession, bssid_in
from coresim.world.ues import Ue
from sbi_common.events.kinds import SMF, UPF
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import Problem, missing, refuse
from sbi_common.protocol.times import format_time

# TS 29.508 table 5.8-1.
_SESSION_STATUS, _QFI, _QOS_MONITORING, _ES3XX, _ENE_NA, _SMCCE = 3, 4, 5, 6, 7, 9
_DISPERSION, _ERIR, _REDUNDANCY, _WLAN, _SERVICE_EXPERIENCE = 10, 11, 12, 13, 17
_DN_PERFORMANCE, _SESSION_INFO, _UPEAS, _EN_QFI = 18, 22, 26, 31
_USAGE = ("USER_DATA_USAGE_MEASURES", "USER_DATA_USAGE_TRENDS")


def _about(session: SimulatedSession, time: float) -> Json:
    slice = session.ue.slice
    report = {"pduSeId": session.id, "dnn": slice.dnn, "snssai": slice.to_wire()}
    return named(session.ue) | report | at(time)


def _addressed(session: SimulatedSession, time: float) -> Json:
    return _about(session, time) | {"pduSessType": "IPV4", "ipv4Addr": session.ue.address}


def _established(scene: Scene) -> Iterator[Json]:
    for session in scene.opened():
        access, rat = ("NON_3GPP_ACCESS", "WLAN") if session.on_wlan else ("3GPP_ACCESS", "NR")
        traits = {"accType": access, "ratType": rat, "sscMode": "SSC_MODE_1"}
        yield _addressed(session, session.start) | traits


def _released(scene: Scene) -> Iterator[Json]:
    if scene.mode != "immediate":
        yield from (_addressed(session, session.stop) for session in scene.closed())


def _allocations(scene: Scene) -> Iterator[Json]:
    """A session gets its address as it begins, and keeps it."""
    return (_about(s, s.start) | {"adIpv4Addr": s.ue.address} for s in scene.opened())


def _flows(scene: Scene) -> Iterator[Json]:
    for session in scene.opened():
        app = session.app
        if app.id in scene.event.get("appIds", [app.id]):
            yield _about(session, session.start) | {"qfi": 1, "5qi": app.five_qi, "appId": app.id}


def _anchors(scene: Scene) -> Iterator[Json]:
    anchor = {"upfInfo": {"upfId": nf_named("upf-1").id}}
    return (_about(session, session.start) | anchor for session in scene.opened())


def _transactions(scene: Scene) -> Iterator[Json]:
    """An establishment and a release, after the request that was turned away if one was."""
    for session in scene.closed():
        count = {"transaction": 3 if session.backoff else 2, "appIds": [session.app.id]}
        yield _about(session, session.stop) | {"transacInfos": [count]}


def _congestion(scene: Scene) -> Iterator[Json]:
    for session in scene.opened():
        request = {"smNasType": "PDU_SESSION_ESTABLISHMENT_REQUEST"} | at(session.start)
        report = {"smNasFromUe": request}
        if session.backoff:
            first = at(session.start - session.backoff)
            reject = {"smNasType": "PDU_SESSION_ESTABLISHMENT_REJECT"} | first
            reject |= {"backoffTimer": session.backoff, "appliedSmccType": "SNSSAI_CC"}
            report = {"smNasFromUe": request | first, "smNasFromSmf": reject}
        yield _about(session, session.start) | report


def _edges(scene: Scene) -> Iterator[tuple[SimulatedSession, float, bool]]:
    """Each start and each end of a session, and which of the two it is."""
    yield from ((session, session.start, True) for session in scene.opened())
    if scene.mode != "immediate":
        yield from ((session, session.stop, False) for session in scene.closed())


def _redundancy(scene: Scene) -> Iterator[Json]:
    for session, time, begins in _edges(scene):
        if session.is_redundant:
            yield _about(session, time) | {"upRedTrans": begins}


def _wlan(scene: Scene) -> Iterator[Json]:
    for session, time, begins in _edges(scene):
        if session.on_wlan:
            bssid = bssid_in(scene.world.cell(session.ue, session.start))
            report = {"ssId": SSID, "bssId": bssid, "ueIpAddr": {"ipv4Addr": session.ue.address}}
            report["startWlan" if begins else "endWlan"] = format_time(time)
            yield _about(session, time) | report


def _of_upf(scene: Scene, event: Json) -> Iterator[Json]:
    reporter = upf.OFFER.events[event["type"]].reporter
    return ({"eventType": event["type"]} | item for item in reporter(replace(scene, event=event)))


def _monitoring(scene: Scene) -> Iterator[Json]:
    return _of_upf(scene, {"type": "QOS_MONITORING"})


def _usage(scene: Scene) -> Iterator[Json]:
    return (item for event in scene.event["upfEvents"] for item in _of_upf(scene, event))


def _check_monitoring(subscription: Json, event: Json, features: frozenset[int]) -> None:
    """TS 29.508 4.2.3.2. No PCC rule asks for monitoring here, which leaves the default flow."""
    if _UPEAS not in features:
        raise unsupported(SMF, "without UPEAS, only a PCF subscribes to QOS_MON")
    if not subscription.get("defQosSupp"):
        raise Problem(403, "NO_ACTIVE_PCC_RULE", "no PCC rule has QoS monitoring")


def _check_usage(subscription: Json, event: Json, _: frozenset[int]) -> None:
    """TS 29.508 5.6.2.2 and 5.6.3.3."""
    if "nfId" not in subscription or "upfEvents" not in event:
        raise missing("/upfEvents", "UPF_EVENT needs upfEvents and nfId")
    for asked in event["upfEvents"]:
        if asked["type"] not in _USAGE:
            raise unsupported(SMF, f"UPF_EVENT is only for {' and '.join(_USAGE)}")
        simulated = {"type", *upf.OFFER.events[asked["type"]].filters}
        refuse(asked, asked.keys() - simulated, "/upfEvents", "is not simulated")
        upf.check_usage(asked)


def _check_target(subscription: Json, _: Sequence[Ue]) -> None:
    exactly_one(subscription, "anyUeInd", "supi", "gpsi", "groupId")


OFFER = Offer(
    kind=SMF,
    api=Api(SMF.service, "1.3.2"),
    callback="Nsmf_EventExposure_Notify",
    methods=("GET", "PUT"),
    # The features are those of TS 29.508 table 5.6.3.3-1.
    events={
        "PDU_SES_EST": Reports(_established, features=(_SESSION_STATUS,)),
        "PDU_SES_REL": Reports(_released),
        "UE_IP_CH": Reports(_allocations),
        "QFI_ALLOC": Reports(_flows, ("appIds",), (_QFI,)),
        "UPF_INFO": Reports(_anchors, features=(_SERVICE_EXPERIENCE, _DN_PERFORMANCE)),
        "DISPERSION": Reports(_transactions, ("transacDispInd",), (_DISPERSION,)),
        "SMCC_EXP": Reports(_congestion, features=(_SMCCE,)),
        "RED_TRANS_EXP": Reports(_redundancy, features=(_REDUNDANCY,)),
        "WLAN_INFO": Reports(_wlan, features=(_WLAN,)),
        "QOS_MON": Reports(_monitoring, (), (_QOS_MONITORING,), _check_monitoring, immediate=False),
        "UPF_EVENT": Reports(_usage, ("upfEvents",), (_UPEAS,), _check_usage, immediate=False),
    },
    serves=lambda nf, ue: ue.smf == nf,
    refused=("dnai", "ssId", "bssId", "upfId"),
    features=(
        *(_SESSION_STATUS, _QFI, _QOS_MONITORING, _ES3XX, _ENE_NA, _SMCCE, _DISPERSION, _ERIR),
        *(_REDUNDANCY, _WLAN, _SERVICE_EXPERIENCE, _DN_PERFORMANCE, _SESSION_INFO, _UPEAS, _EN_QFI),
    ),
    # TS 29.508 table 5.6.2.5-1. A UPF's items have these names too, but come only with UPEAS.
    attributes={
        "ipv4Addr": (_SESSION_STATUS,),
        "pduSessType": (_SESSION_STATUS, _SESSION_INFO),
        "sscMode": (_SESSION_INFO,),
        "ratType": (_ENE_NA,),
        "5qi": (_EN_QFI,),
        "dnn": (_QFI, _SESSION_STATUS, _REDUNDANCY, _SMCCE, _UPEAS),
        "snssai": (_QFI, _ENE_NA, _SMCCE, _UPEAS),
    },
    check_target=_check_target,
)


class SimulatedSmf(Exposure):
    def _answers_at_once(self, subscription: ExposureSubscription) -> bool:
        return _ERIR in subscription.features

    def _notifications(self, subscription: Json, reports: list[Json]) -> Iterator[object]:
        """The UPF sends its events itself, in its own API (TS 29.508 4.2.3.2, note 2)."""
        if session_reports := [report for report in reports if UPF.report_type not in report]:
            yield from super()._notifications(subscription, session_reports)
        items = [
            {name: value for name, value in report.items() if name != SMF.report_type}
            for report in reports
            if UPF.report_type in report
        ]
        if items:
            yield {"correlationId": subscription["notifId"], "notificationItems": items}

    def _operation(self, notification: object) -> str:
        of_upf = isinstance(notification, dict) and UPF.reports in notification
        return (upf.OFFER if of_upf else OFFER).callback
