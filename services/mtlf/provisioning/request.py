"""What a consumer may ask of Nnwdaf_MLModelProvision (TS 29.520 5.4.6.2), and what it may not."""

from collections.abc import Collection, Mapping

from mtlf.provisioning.selection import LEVELS
from netdata.model_file import VERSION
from nwdaf_analytics.registry import TRAINABLE, format_of
from sbi_common.events.reporting import ReportingOptions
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
    for index, wish in enumerate(body["mLEventSubscs"]):
        # One for an event that has no model fails by itself, whatever it says.
        if wish["mLEvent"] in TRAINABLE:
            _check_wish(wish, f"/mLEventSubscs/{index}", options, now)


def check_filter(event: str, filter: Json, at: str) -> None:
    """A filter chooses among an analytic's results. One model serves every choice."""
    honoured = TRAINABLE[event].filters & EventFilter.__annotations__.keys()
    foreign = filter.keys() - honoured - _COMMON_FILTERS
    refuse(filter, foreign, at, f"does not apply to {event}")


def is_interoperable(wish: Json, vendors: Collection[str]) -> bool:
    if vendors and "nfConsumerInfo" in wish and wish["nfConsumerInfo"] not in vendors:
        return False
    places = (wish, wish.get("modelProvExt", {}))
    ours = f"{format_of(wish['mLEvent'])}/{VERSION}"
    return all(p.get("modelInterInfo", ours) == ours for p in places)


def time_of(message: Mapping[str, str], name: str) -> float:
    """Never, if it is absent."""
    return parse_time(message[name]) if name in message else float("inf")


def _check_wish(wish: Json, at: str, options: ReportingOptions, now: float) -> None:
    refuse(wish, _REFUSED, at, _UNSUPPORTED)
    check_filter(wish["mLEvent"], wish["mLEventFilter"], f"{at}/mLEventFilter")
    if time_of(wish, "expiryTime") <= now:
        raise invalid(f"{at}/expiryTime", "is in the past")
    if "mLTargetPeriod" in wish and Window.from_wire(wish["mLTargetPeriod"]).length <= 0:
        raise invalid(f"{at}/mLTargetPeriod", "should start before it stops")

    condition = wish.get("mlEvRepCon", {})
    refuse(condition, _REFUSED_CONDITIONS, f"{at}/mlEvRepCon", _UNSUPPORTED)
    if condition and (options.one_time or options.period):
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
