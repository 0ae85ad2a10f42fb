"""Naf_EventExposure (TS 29.517) and Nnef_EventExposure (TS 29.591): what applications know.

Video is a third party's, and so reports through the NEF. The other applications are the AF's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from coresim.nfs.scene import Offer, Reports, Scene, at, is_within
from coresim.world.map import Cell, cell_at
from coresim.world.quality import airtimes, opinion, path
from coresim.world.sessions import TELEMETRY, VIDEO, App, SimulatedSession
from coresim.world.ues import VANS
from sbi_common.events.kinds import AF, NEF, Kind
from sbi_common.http.router import Api
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import Window, format_time

_FILTER = ("eventFilter",)
# Every event depends on a feature. Which one is not simulated: any will do.
_FEATURES = tuple(range(1, 33))
# The milliseconds from the UPF to a server.
_BEYOND = {"edge": 2, "central": 15}


@dataclass(frozen=True)
class _Applications:
    through_nef: bool

    def offer(self, kind: Kind, callback: str) -> Offer:
        reporters = {
            "UE_COMM": self._communications,
            "SVC_EXPERIENCE": self._experience,
            "UE_MOBILITY": self._trajectories,
            "PERF_DATA": self._performance,
            "DATA_VOLUME_TRANSFER_TIME": self._transfers,
        }
        reporters |= {} if self.through_nef else {"COLLECTIVE_BEHAVIOUR": self._arrivals}
        return Offer(
            kind=kind,
            api=Api(kind.service, "1.3.0"),
            callback=callback,
            methods=("GET", "PUT"),
            events={e: Reports(reporter, _FILTER, _FEATURES) for e, reporter in reporters.items()},
            features=_FEATURES,
        )

    def _passes(self, scene: Scene, app: App, cell: Cell) -> bool:
        filter = scene.event.get("eventFilter", {})
        area = filter.get("locArea")
        within = area is None or is_within(cell, area.get("nwAreaInfo", area))
        is_reported = (app is VIDEO) == self.through_nef
        return is_reported and within and app.id in filter.get("appIds", [app.id])

    def _finished(self, scene: Scene) -> list[SimulatedSession]:
        cell = scene.world.cell
        return [s for s in scene.closed() if self._passes(scene, s.app, cell(s.ue, s.start))]

    def _communications(self, scene: Scene) -> Iterator[Json]:
        for session in self._finished(scene):
            up, down = session.volumes(session.start, session.stop)
            times = {"startTime": format_time(session.start), "endTime": format_time(session.stop)}
            comms = [times | {"ulVol": up, "dlVol": down}]
            info = {"supi": session.ue.supi, "appId": session.app.id, "comms": comms}
            yield at(session.stop) | {"ueCommInfos": [info]}

    def _experience(self, scene: Scene) -> Iterator[Json]:
        for session in self._finished(scene):
            score = {"mos": opinion(scene.world, session), "lowerRange": 1, "upperRange": 5}
            span = Window(session.start, session.stop).to_wire()
            flow = {"svcExprc": score, "timeIntev": span, "dnai": session.app.dnai}
            info = {"appId": session.app.id, "supis": [session.ue.supi], "svcExpPerFlows": [flow]}
            server = {} if self.through_nef else {"appServerIns": _server(session.app)}
            yield at(session.stop) | {"svcExprcInfos": [{**info, **server}]}

    def _performance(self, scene: Scene) -> Iterator[Json]:
        for session in self._finished(scene):
            app, middle = session.app, (session.start + session.stop) // 2
            delay, loss = path(scene.world, session, middle)
            measured: Json = dict.fromkeys(("pdb", "pdbDl"), delay + _BEYOND[app.dnai])
            measured |= dict.fromkeys(("plr", "plrDl"), loss)
            measured |= {"thrputUl": f"{session.uplink} bps", "thrputDl": f"{session.downlink} bps"}
            info = at(middle) | {"appId": app.id, "ueIpAddr": {"ipv4Addr": session.ue.address}}
            info |= {"appLocs": [app.dnai], "asAddr": _server(app), "perfData": measured}
            yield at(session.stop) | {"perfDataInfos": [info]}

    def _transfers(self, scene: Scene) -> Iterator[Json]:
        for session in self._finished(scene):
            up, down = session.volumes(session.start, session.stop)
            info: Json = {"supi": session.ue.supi, "appId": session.app.id}
            info |= {"appServerInst": _server(session.app), "ulTransVol": up, "dlTransVol": down}
            for way, seconds in zip(("ul", "dl"), airtimes(scene.world, session), strict=True):
                span = Window(session.start, session.start + seconds)
                info[f"{way}TransTimeDur"] = span.to_wire()
            yield at(session.stop) | {"datVolTransTimeInfos": [info]}

    def _trajectories(self, scene: Scene) -> Iterator[Json]:
        """An application sees a UE only while it is in use."""
        world = scene.world
        for ue, cell in scene.states(lambda ue, t: world.session(ue, t) and world.cell(ue, t)):
            if (session := world.session(ue, scene.now)) and self._passes(scene, session.app, cell):
                shape = {"shape": "POINT", "point": world.position(ue, scene.now).coordinates()}
                area = _area(cell) | {"geographicAreas": [shape]}
                point = {"location": cell.location} if self.through_nef else {"locArea": area}
                step = point | {"ts": format_time(scene.now)}
                info = {"supi": ue.supi, "appId": session.app.id, "ueTrajs": [step]}
                yield {"ueMobilityInfos": [info]}

    def _arrivals(self, scene: Scene) -> Iterator[Json]:
        """A van says where it is going as it sets off."""
        world = scene.world
        plans = scene.states(lambda ue, t: world.next_stop(ue, t) if ue.group is VANS else None)
        for van, (stop, arrival) in plans:
            if self._passes(scene, TELEMETRY, world.cell(van, scene.now)):
                plan = {"ueDest": _area(cell_at(stop)), "timeOfArrival": format_time(arrival)}
                yield {"collBhvrInfs": [{"colAttrib": [plan], "noOfUes": 1, "ueIds": [van.supi]}]}


def _server(app: App) -> Json:
    return {"ipAddr": {"ipv4Addr": app.address}, "fqdn": app.domain}


def _area(cell: Cell) -> Json:
    return {"nwAreaInfo": {"tais": [cell.tai], "ncgis": [cell.ncgi]}}


AF_OFFER = _Applications(through_nef=False).offer(AF, "Naf_EventExposure_Notify")
NEF_OFFER = _Applications(through_nef=True).offer(NEF, "Nnef_EventExposure_Notify")
