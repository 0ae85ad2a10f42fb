"""Nsmf_EventExposure (TS 29.508)."""

from collections.abc import Iterator

from coresim.nfs.scene import Offer, Reports, Scene, named
from coresim.world.life import Session
from sbi_common.codec import Json
from sbi_common.events.kinds import SMF
from sbi_common.router import Api
from sbi_common.times import format_time


def _about(session: Session, time: float) -> Json:
    slice = session.ue.slice
    told = {"pduSeId": session.id, "dnn": slice.dnn, "snssai": slice.to_wire()}
    return named(session.ue) | told | {"timeStamp": format_time(time)}


def _addressed(session: Session, time: float) -> Json:
    return _about(session, time) | {"pduSessType": "IPV4", "ipv4Addr": session.ue.address}


def _established(scene: Scene) -> Iterator[Json]:
    return (_addressed(session, session.start) for session in scene.opened())


def _released(scene: Scene) -> Iterator[Json]:
    if scene.mode != "immediate":
        yield from (_addressed(session, session.stop) for session in scene.closed())


def _flows(scene: Scene) -> Iterator[Json]:
    for session in scene.opened():
        app = session.app
        if app.id in scene.event.get("appIds", [app.id]):
            yield _about(session, session.start) | {"qfi": 1, "5qi": app.five_qi, "appId": app.id}


OFFER = Offer(
    kind=SMF,
    api=Api(SMF.service, "1.3.2"),
    callback="Nsmf_EventExposure_Notify",
    methods=("GET", "PUT"),
    events={
        "PDU_SES_EST": Reports(_established),
        "PDU_SES_REL": Reports(_released),
        "QFI_ALLOC": Reports(_flows, ("appIds",)),
    },
    serves=lambda nf, ue: ue.smf == nf,
    refused=("dnai", "ssId", "bssId", "upfId"),
)
