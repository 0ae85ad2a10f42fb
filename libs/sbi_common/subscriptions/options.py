"""What a consumer may ask in a ReportingInformation (TS 29.523 5.6.2.4) of our own APIs."""

from collections.abc import Mapping
from typing import Any

from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol.problems import invalid, missing, one_of, refuse

_MAX_PERIOD = 100 * 366 * 86400
_METHODS = ("PERIODIC", "ONE_TIME", "ON_EVENT_DETECTION")
_FLAGS = ("ACTIVATE", "DEACTIVATE", "RETRIEVAL")
_INSTRUCTIONS = {
    "bufferedNotifs": ("SEND_ALL", "DISCARD_ALL", "DROP_OLD"),
    "subscription": ("CLOSE", "CONTINUE_WITH_MUTING", "CONTINUE_WITHOUT_MUTING"),
}
_NOT_FOR_MODELS = ("sampRatio", "partitionCriteria", "grpRepTime", "notifFlagInstruct")


def checked_options(information: Mapping[str, Any], at: str, now: float) -> ReportingOptions:
    """Raises a 400 for what no API can honour. The period is the caller's to check."""
    options = ReportingOptions.from_wire(information)
    if options.expiry is not None and options.expiry <= now:
        raise invalid(f"{at}/monDur", "has already passed")
    one_of(options.flag, _FLAGS, f"{at}/notifFlag")
    for name, value in (options.instructions or {}).items():
        if name in _INSTRUCTIONS:
            one_of(value, _INSTRUCTIONS[name], f"{at}/notifFlagInstruct/{name}")
    if information.get("maxReportNbr") == 0:
        raise invalid(f"{at}/maxReportNbr", "should be at least 1")
    if options.method is not None:
        one_of(options.method, _METHODS, f"{at}/notifMethod")
    return options


def checked_model_options(information: Mapping[str, Any], at: str, now: float) -> ReportingOptions:
    """Reports about ML models have no UEs to sample or group, and are never muted."""
    refuse(information, _NOT_FOR_MODELS, at, "does not apply to models")
    if information.get("notifFlag", "ACTIVATE") != "ACTIVATE":
        raise invalid(f"{at}/notifFlag", "model notifications cannot be muted")
    options = checked_options(information, at, now)
    if options.periodic or options.period:
        check_period(options.period, f"{at}/repPeriod")
    return options


def check_period(seconds: float | None, at: str) -> None:
    if seconds is None:
        raise missing(at, "periodic reporting needs a period")
    if not 1 <= seconds <= _MAX_PERIOD:
        raise invalid(at, "should be from a second to a century")
