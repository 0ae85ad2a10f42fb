"""What a consumer may ask of Nnwdaf_MLModelProvision (TS 29.520 5.4.6.2), and what it may not."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

from mtlf.provisioning.choice import LEVELS
from mtlf.training.trainables import TRAINABLES
from netdata.model_file import VERSION, format_of
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, missing, refuse
from sbi_common.protocol.times import Window, parse_time

MODEL_SHARING, ENA_EXT, MODEL_PROVISION_EXT = FEATURES = 2, 3, 4

_METHODS = ("ON_EVENT_DETECTION", "PERIODIC", "ONE_TIME")
_UNSUPPORTED = "is not supported by this MTLF"
_REFUSED_REPORTING = ("sampRatio", "partitionCriteria", "grpRepTime")
_REFUSED_MUTING = ("notifFlagInstruct", "mutingSetting")
_REFUSED = ("inferDataForModel",)
_REFUSED_CONDITIONS = ("mlTrainRound", "mlTrainRepTime")
_REFUSED_EXTENSIONS = ("reqRepRatio", "inferInpDataInfos")
_LONGEST_PERIOD = 100 * 366 * 86400


@dataclass(frozen=True)
class Terms:
    """A subscription's `eventReq`."""

    immediate: bool
    one_time: bool
    period: float | None
    max_reports: int | None

    @classmethod
    def of(cls, body: Json) -> Self:
        asked = body.get("eventReq", {})
        return cls(
            immediate=asked.get("immRep", False),
            one_time=asked.get("notifMethod") == "ONE_TIME",
            period=asked.get("repPeriod"),
            max_reports=asked.get("maxReportNbr") or None,
        )


def check(body: Json, now: float) -> None:
    """Raises a 400 for whatever would not be honoured."""
    _check_reporting(body.get("eventReq", {}), now)
    terms = Terms.of(body)
    for index, wish in enumerate(body["mLEventSubscs"]):
        # One for an event that has no model fails by itself, whatever it says.
        if wish["mLEvent"] in TRAINABLES:
            _check_wish(wish, f"/mLEventSubscs/{index}", terms, now)


def is_interoperable(wish: Json, vendors: Collection[str]) -> bool:
    if vendors and "nfConsumerInfo" in wish and wish["nfConsumerInfo"] not in vendors:
        return False
    places = (wish, wish.get("modelProvExt", {}))
    ours = f"{format_of(wish['mLEvent'])}/{VERSION}"
    return all(p.get("modelInterInfo", ours) == ours for p in places)


def time_of(message: Mapping[str, str], name: str) -> float:
    """Never, if it is absent."""
    return parse_time(message[name]) if name in message else float("inf")


def _check_reporting(asked: Json, now: float) -> None:
    refuse(asked, _REFUSED_REPORTING, "/eventReq", "does not apply to models")
    refuse(asked, _REFUSED_MUTING, "/eventReq", "model notifications cannot be muted")
    if asked.get("notifFlag", "ACTIVATE") != "ACTIVATE":
        raise invalid("/eventReq/notifFlag", "model notifications cannot be muted")
    method = asked.get("notifMethod", "PERIODIC" if "repPeriod" in asked else _METHODS[0])
    if method not in _METHODS:
        raise invalid("/eventReq/notifMethod", f"should be one of {', '.join(_METHODS)}")
    if method != "PERIODIC":
        refuse(asked, ["repPeriod"], "/eventReq", "applies only to PERIODIC reporting")
    elif "repPeriod" not in asked:
        raise missing("/eventReq/repPeriod", "is required for PERIODIC reporting")
    elif not 0 < asked["repPeriod"] <= _LONGEST_PERIOD:
        raise invalid("/eventReq/repPeriod", "should be from a second to a century")
    if asked.get("maxReportNbr") == 0:
        raise invalid("/eventReq/maxReportNbr", "should be at least 1")
    if time_of(asked, "monDur") <= now:
        raise invalid("/eventReq/monDur", "is in the past")


def _check_wish(wish: Json, at: str, terms: Terms, now: float) -> None:
    refuse(wish, _REFUSED, at, _UNSUPPORTED)
    event, filter = wish["mLEvent"], wish["mLEventFilter"]
    foreign = filter.keys() - TRAINABLES[event].filters
    refuse(filter, foreign, f"{at}/mLEventFilter", f"does not apply to {event}")
    if time_of(wish, "expiryTime") <= now:
        raise invalid(f"{at}/expiryTime", "is in the past")
    if "mLTargetPeriod" in wish and Window.from_wire(wish["mLTargetPeriod"]).length <= 0:
        raise invalid(f"{at}/mLTargetPeriod", "should start before it stops")

    condition = wish.get("mlEvRepCon", {})
    refuse(condition, _REFUSED_CONDITIONS, f"{at}/mlEvRepCon", _UNSUPPORTED)
    if condition and (terms.one_time or terms.period):
        raise invalid(f"{at}/mlEvRepCon", "applies only to ON_EVENT_DETECTION reporting")
    if condition.get("modelMetric", "ACCURACY") != "ACCURACY":
        raise invalid(f"{at}/mlEvRepCon/modelMetric", "should be ACCURACY")
    if condition.get("mlAccuracyThreshold", 0) > 100:
        raise invalid(f"{at}/mlEvRepCon/mlAccuracyThreshold", "should be a percentage")

    extension = wish.get("modelProvExt", {})
    refuse(extension, _REFUSED_EXTENSIONS, f"{at}/modelProvExt", _UNSUPPORTED)
    if LEVELS.keys().isdisjoint(extension.get("accuLevels", LEVELS)):
        raise invalid(f"{at}/modelProvExt/accuLevels", f"should be among {', '.join(LEVELS)}")
    if "numModels" in extension and not (extension["numModels"] and extension.get("multModelsInd")):
        raise invalid(f"{at}/modelProvExt/numModels", "should be 1 or more, with multModelsInd")
