"""Nsmf_EventExposure (TS 29.508)."""

from collections.abc import Iterator

from coresim.nfs.scene import Offer, Reports, Scene, at, named
from coresim.world.network import named as nf_named
from coresim.world.sessions import SSID, Session, bssid_in
from sbi_common.codec import Json
from sbi_common.events.kinds import SMF
from sbi_common.router import Api
from sbi_common.times import format_time


def _about(session: Session, time: float) -> Json:
    slice = session.ue.slice
    told = {"pduSeId": session.id, "dnn": slice.dnn, "snssai": slice.to_wire()}
    return named(session.ue) | told | at(time)


def _addressed(session: Session, time: float) -> Json:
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
    upf = {"upfInfo": {"upfId": nf_named("upf-1").id}}
    return (_about(session, session.start) | upf for session in scene.opened())


def _transactions(scene: Scene) -> Iterator[Json]:
    """An establishment and a release, after the request that was turned away if one was."""
    for session in scene.closed():
        count = {"transaction": 3 if session.backoff else 2, "appIds": [session.app.id]}
        yield _about(session, session.stop) | {"transacInfos": [count]}


def _congestion(scene: Scene) -> Iterator[Json]:
    for session in scene.opened():
        request = {"smNasType": "PDU_SESSION_ESTABLISHMENT_REQUEST"} | at(session.start)
        told = {"smNasFromUe": request}
        if session.backoff:
            first = at(session.start - session.backoff)
            reject = {"smNasType": "PDU_SESSION_ESTABLISHMENT_REJECT"} | first
            reject |= {"backoffTimer": session.backoff, "appliedSmccType": "SNSSAI_CC"}
            told = {"smNasFromUe": request | first, "smNasFromSmf": reject}
        yield _about(session, session.start) | told


def _edges(scene: Scene) -> Iterator[tuple[Session, float, bool]]:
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
            told = {"ssId": SSID, "bssId": bssid, "ueIpAddr": {"ipv4Addr": session.ue.address}}
            told["startWlan" if begins else "endWlan"] = format_time(time)
            yield _about(session, time) | told


OFFER = Offer(
    kind=SMF,
    api=Api(SMF.service, "1.3.2"),
    callback="Nsmf_EventExposure_Notify",
    methods=("GET", "PUT"),
    events={
        "PDU_SES_EST": Reports(_established),
        "PDU_SES_REL": Reports(_released),
        "UE_IP_CH": Reports(_allocations),
        "QFI_ALLOC": Reports(_flows, ("appIds",)),
        "UPF_INFO": Reports(_anchors),
        "DISPERSION": Reports(_transactions, ("transacDispInd",)),
        "SMCC_EXP": Reports(_congestion),
        "RED_TRANS_EXP": Reports(_redundancy),
        "WLAN_INFO": Reports(_wlan),
    },
    serves=lambda nf, ue: ue.smf == nf,
    refused=("dnai", "ssId", "bssId", "upfId"),
)
