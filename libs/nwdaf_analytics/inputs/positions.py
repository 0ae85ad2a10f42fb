"""Positions finer than a cell: from a GMLC (TS 29.515), and as applications know them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from nwdaf_analytics.inputs.input import Observation, Observed, af
from nwdaf_analytics.values.shapes import Point, centre_of
from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json
from sbi_common.protocol.times import parse_time

# What a GMLC is asked for: the seconds between fixes, and their accuracy in metres.
REPORT_PERIOD = 10
ACCURATE = 50
_MAX_REPORTS = 8_639_999
_CLIENT: Json = {"externalClientType": "PLMN_OPERATOR_SERVICES"}
_USED = "SUCCESS_RESULTS_USED_TO_GENERATE_LOCATION"


@dataclass(frozen=True, slots=True, kw_only=True)
class Fix(Observation):
    point: Point
    # In metres.
    uncertainty: float | None = None
    # Whether the GMLC says that it is as accurate as was asked.
    fulfilled: bool | None = None
    # In km/h, and degrees clockwise from north.
    speed: float | None = None
    bearing: float | None = None
    methods: tuple[str, ...] = ()
    line_of_sight: bool | None = None
    indoors: bool | None = None


def _periodic(supi: str) -> tuple[Json, ...]:
    # TS 29.572 bounds the product of the two numbers.
    timing = {"reportingAmount": _MAX_REPORTS // REPORT_PERIOD, "reportingInterval": REPORT_PERIOD}
    request = _CLIENT | {
        "supi": supi,
        "ldrType": "PERIODIC",
        "periodicEventInfo": timing | {"reportingInfiniteInd": True},
        "locationQoS": {"hAccuracy": ACCURATE},
        "velocityRequested": "VELOCITY_IS_REQUESTED",
    }
    return ({"gmlcDataSub": request},)


def _uncertainty(shape: Mapping[str, Any]) -> float | None:
    metres = shape.get("uncertainty", shape.get("uncertaintyEllipse", {}).get("semiMajor"))
    return None if metres is None else float(metres)


def _either(report: Json, name: str, yes: str, no: str) -> bool | None:
    return {yes: True, no: False}.get(report.get(name, ""))


def _located(event: Event) -> Iterator[Fix]:
    report = event.report
    if not (event.supi and (shape := report.get("locationEstimate"))):
        return
    minutes = report.get("ageOfLocationEstimate", 0)
    velocity, achieved = report.get("velocityEstimate", {}), report.get("achievedQos", {})
    used = (e["method"] for e in report.get("positioningDataList", ()) if e["usage"] == _USED)
    fulfilment = "REQUESTED_ACCURACY_FULFILLED", "REQUESTED_ACCURACY_NOT_FULFILLED"
    yield Fix(
        time=event.time - (0 if "timestampOfLocationEstimate" in report else 60 * minutes),
        supi=event.supi,
        point=centre_of(shape),
        uncertainty=achieved.get("hAccuracy", _uncertainty(shape)),
        fulfilled=_either(report, "accuracyFulfilmentIndicator", *fulfilment),
        speed=velocity.get("hSpeed"),
        bearing=velocity.get("bearing"),
        methods=tuple(sorted(set(used))),
        line_of_sight=_either(report, "losNlosMeasureInd", "LOS", "NLOS"),
        indoors=_either(report, "indoorOutdoorInd", "INDOOR", "OUTDOOR"),
    )


def _travelled(event: Event) -> Iterator[Fix]:
    for info in event.report.get("ueMobilityInfos", ()):
        for step in info["ueTrajs"] if "supi" in info else ():
            for shape in step.get("locArea", {}).get("geographicAreas", [])[:1]:
                yield Fix(
                    time=parse_time(step["ts"]),
                    supi=info["supi"],
                    point=centre_of(shape),
                    uncertainty=_uncertainty(shape),
                )


POSITIONS = Observed(
    "positions",
    _periodic("imsi-00000"),
    Fix,
    _located,
    for_ue=_periodic,
    retrievals=lambda _: [{"gmlcDataSub": _CLIENT}],
)
AF_POSITIONS = Observed("af-positions", (af("UE_MOBILITY"),), Fix, _travelled)
