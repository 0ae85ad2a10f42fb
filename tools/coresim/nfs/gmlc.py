"""Ngmlc_Location (TS 29.515): a location now, or deferred reports until they are cancelled."""

import math
from collections.abc import Iterator
from uuid import uuid4

from coresim.nfs.exposure import Exposure
from coresim.nfs.options import selects
from coresim.nfs.reporting import ExposureSubscription
from coresim.nfs.scene import Offer, Reports, Scene, named
from coresim.world.chance import uniform
from coresim.world.map import MapPoint
from coresim.world.ues import Ue
from sbi_common.events.kinds import GMLC
from sbi_common.http.messages import Request, Response, no_content, ok
from sbi_common.http.router import Api, Router
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.problems import Problem, missing, not_found
from sbi_common.wire.ngmlc_location import InputData

# A method, and its least and most uncertainty in metres. A UE that stands still is indoors.
_OUTDOORS, _INDOORS = ("DL_TDOA", 10, 55), ("NR_ECID", 25, 90)
_USED = {"mode": "UE_ASSISTED", "usage": "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION"}


def _estimate(scene: Scene, ue: Ue) -> Json:
    before, truth = (scene.world.position(ue, scene.now - ago) for ago in (1, 0))
    moving = before != truth
    method, lowest, highest = _OUTDOORS if moving else _INDOORS
    x, y, spread = (uniform(scene.world.seed, ue.number, int(scene.now), key) for key in "xyu")
    metres = round(lowest + (highest - lowest) * spread)
    point = MapPoint(truth.x + (x - 0.5) * metres, truth.y + (y - 0.5) * metres).coordinates()
    shape = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": point, "uncertainty": metres}
    report = named(ue) | {
        "locationEstimate": shape,
        "positioningDataList": [{"method": method} | _USED],
        "indoorOutdoorInd": "OUTDOOR" if moving else "INDOOR",
        "losNlosMeasureInd": "LOS" if moving else "NLOS",
    }
    if requested := scene.event.get("locationQoS", {}).get("hAccuracy"):
        outcome = "FULFILLED" if metres <= requested else "NOT_FULFILLED"
        report["accuracyFulfilmentIndicator"] = f"REQUESTED_ACCURACY_{outcome}"
    if scene.event.get("velocityRequested") == "VELOCITY_IS_REQUESTED":
        bearing = round(math.degrees(math.atan2(truth.x - before.x, truth.y - before.y))) % 360
        speed = round(3.6 * math.dist(before, truth), 1)
        report["velocityEstimate"] = {"hSpeed": speed, "bearing": bearing}
    return report


def _located(scene: Scene) -> Iterator[Json]:
    for ue, _ in scene.states(lambda ue, time: scene.world.is_registered(ue, time) or None):
        yield _estimate(scene, ue)


def _moved(scene: Scene) -> Iterator[Json]:
    distance = scene.event.get("motionEventInfo", {}).get("linearDistance", 100)
    for ue in scene.ues:
        here = scene.world.position(ue, scene.now)
        last = scene.memory.setdefault(ue, scene.world.position(ue, scene.since))
        if math.dist(here, last) >= distance and scene.world.is_registered(ue, scene.now):
            scene.memory[ue] = here
            yield _estimate(scene, ue)


OFFER = Offer(
    kind=GMLC,
    api=Api(GMLC.service, "1.2.0"),
    callback="Ngmlc_Location_EventNotify",
    methods=(),
    events={
        "5GC_MT_LR": Reports(_located),
        "PERIODIC": Reports(_located),
        "UE_AVAILABLE": Reports(_located),
        "MOTION": Reports(_moved),
    },
)


class Gmlc(Exposure):
    def add_routes(self, router: Router) -> None:
        router.add("POST", "/provide-location", self._provide, OFFER.api)
        router.add("POST", "/cancel-location", self._cancel, OFFER.api)

    async def _provide(self, request: Request) -> Response:
        body: Json = dict(request.json(InputData))
        targets = ("supi", "gpsi", *(("extGroupId", "intGroupId") if "ldrType" in body else ()))
        if not any(name in body for name in targets):
            raise missing("/supi", f"one of {', '.join(targets)} is required")
        if not any(selects(ue, body, {}) for ue in self.world.ues):
            raise not_found("UE", "USER_NOT_FOUND")
        if "ldrType" in body:
            reference = body.setdefault("ldrReference", uuid4().hex)
            self.subscriptions[reference] = await self._accept(body, {}, frozenset())
            return ok({"ldrReference": reference})
        now = self.clock.now()
        for report in ExposureSubscription(OFFER, self.nf, self.world, body, now).immediate(now):
            return ok({name: value for name, value in report.items() if name != GMLC.report_type})
        raise Problem(403, "DETACHED_USER", "the UE is not registered")

    async def _cancel(self, request: Request) -> Response:
        body = validate(dict[str, object], request.parsed())
        if (reference := str(body.get("ldrReference"))) not in self.subscriptions:
            raise not_found("deferred location request")
        self._end(reference)
        return no_content()

    def _callback(self, subscription: Json) -> str:
        return str(subscription.get(GMLC.callback) or subscription.get("hgmlcCallBackUri", ""))
