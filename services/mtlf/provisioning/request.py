"""What a consumer may ask of Nnwdaf_MLModelProvision (TS 29.520 5.4.6.2), and what it may not."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from mtlf.provisioning.selection import LEVELS
from netdata.model_file import VERSION
from nwdaf_analytics.registry import TRAINABLE, format_of
from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol import features
from sbi_common.protocol.codec import Json
from sbi_common.protocol.problems import invalid, refuse
from sbi_common.protocol.times import Window, parse_time
from sbi_common.subscriptions.options import checked_model_options
from sbi_common.wire.nnwdaf_analyticsinfo import EventFilter

MODEL_SHARING, ENA_EXT, MODEL_PROVISION_EXT = FEATURES = 2, 3, 4

_UNSUPPORTED = "is not supported by this MTLF"
# These say where, for what or in what form results are wanted, and so suit every model.
_COMMON_FILTERS = {
    "networkArea", "listOfAnaSubsets", "useCaseCxt", "temporalGranSize", "locOrientation",
}  # fmt: skip
_ONLY_IN_ANSWERS = ("mLEventNotifs", "immReport", "failEventReports")
_REFUSED = ("inferDataForModel",)
_REFUSED_CONDITIONS = ("mlTrainRound", "mlTrainRepTime")
_REFUSED_EXTENSIONS = ("reqRepRatio", "inferInpDataInfos")


def options_of(body: Json) -> ReportingOptions:
    return ReportingOptions.from_wire(body.get("eventReq", {}))


def check_options(body: Json, now: float) -> ReportingOptions:
    information, at = body.get("eventReq", {}), "/eventReq"
    refuse(information, ["mutingSetting"], at, "model notifications cannot be muted")
    options = checked_model_options(information, at, now)
    if not options.periodic:
        refuse(information, ["repPeriod"], at, "applies only to PERIODIC reporting")
    return options


def check(body: Json, now: float) -> None:
    """Raises a 400 for whatever would not be honoured."""
    options = check_options(body, now)
    for index, event_sub in enumerate(body["mLEventSubscs"]):
        # One for an event that has no model fails by itself, whatever it says.
        if event_sub["mLEvent"] in TRAINABLE:
            _check_event_sub(event_sub, f"/mLEventSubscs/{index}", options, now)


def check_filter(event: str, filter: Json, at: str) -> None:
    """A filter chooses among an analytic's results. One model serves every choice."""
    honoured = TRAINABLE[event].filters & EventFilter.__annotations__.keys()
    foreign = filter.keys() - honoured - _COMMON_FILTERS
    refuse(filter, foreign, at, f"does not apply to {event}")


def is_interoperable(event_sub: Mapping[str, Any], vendors: Collection[str]) -> bool:
    if vendors and "nfConsumerInfo" in event_sub and event_sub["nfConsumerInfo"] not in vendors:
        return False
    places = (event_sub, event_sub.get("modelProvExt", {}))
    ours = f"{format_of(event_sub['mLEvent'])}/{VERSION}"
    return all(p.get("modelInterInfo", ours) == ours for p in places)


def time_of(message: Mapping[str, Any], name: str) -> float:
    """Never, if it is absent."""
    return parse_time(message[name]) if name in message else math.inf


def expiry_of(event_subs: Iterable[Json], options: ReportingOptions) -> float | None:
    """A subscription ends with the last of its accepted events, or with its monitoring."""
    last = max(time_of(event_sub, "expiryTime") for event_sub in event_subs)
    expiry = min(last, options.expiry or math.inf)
    return None if math.isinf(expiry) else expiry


def negotiated(body: Json, supported: Collection[int]) -> Json:
    """With the features that both sides have, and without what only an answer may hold."""
    body = {name: value for name, value in body.items() if name not in _ONLY_IN_ANSWERS}
    if "suppFeats" in body:
        body["suppFeats"] = features.negotiate(body["suppFeats"], supported)
    return body


def _check_event_sub(event_sub: Json, at: str, options: ReportingOptions, now: float) -> None:
    refuse(event_sub, _REFUSED, at, _UNSUPPORTED)
    check_filter(event_sub["mLEvent"], event_sub["mLEventFilter"], f"{at}/mLEventFilter")
    if time_of(event_sub, "expiryTime") <= now:
        raise invalid(f"{at}/expiryTime", "is in the past")
    if "mLTargetPeriod" in event_sub and Window.from_wire(event_sub["mLTargetPeriod"]).length <= 0:
        raise invalid(f"{at}/mLTargetPeriod", "should start before it stops")

    condition = event_sub.get("mlEvRepCon", {})
    refuse(condition, _REFUSED_CONDITIONS, f"{at}/mlEvRepCon", _UNSUPPORTED)
    if condition and (options.one_time or options.period):
        raise invalid(f"{at}/mlEvRepCon", "applies only to ON_EVENT_DETECTION reporting")
    if condition.get("modelMetric", "ACCURACY") != "ACCURACY":
        raise invalid(f"{at}/mlEvRepCon/modelMetric", "should be ACCURACY")
    if condition.get("mlAccuracyThreshold", 0) > 100:
        raise invalid(f"{at}/mlEvRepCon/mlAccuracyThreshold", "should be a percentage")

    extension = event_sub.get("modelProvExt", {})
    refuse(extension, _REFUSED_EXTENSIONS, f"{at}/modelProvExt", _UNSUPPORTED)
    if LEVELS.keys().isdisjoint(extension.get("accuLevels", LEVELS)):
        raise invalid(f"{at}/modelProvExt/accuLevels", f"should be among {', '.join(LEVELS)}")
    if "numModels" in extension and not (extension["numModels"] and extension.get("multModelsInd")):
        raise invalid(f"{at}/modelProvExt/numModels", "should be 1 or more, with multModelsInd")
