"""How good an MDAF finds a slice's service (TS 23.288 table 6.4.2-5), from its MDAReport."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Required

from pydantic import AfterValidator
from typing_extensions import TypedDict

from nwdaf_analytics.inputs.input import Observation, Observed
from sbi_common.protocol.codec import validate
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window, parse_time

# A report is stored at the end of its window, and so is sought this far beyond a period.
LONGEST = 7 * 86400

_Time = Annotated[str, AfterValidator(parse_time)]


class _Window(TypedDict):
    mDAOutputStartTime: _Time
    mDAOutputEndTime: _Time


class _Entry(TypedDict, total=False):
    mDAOutputIEName: Required[str]
    mDAOutputIEValue: Any


class _Outputs(TypedDict, total=False):
    mDAType: Required[str]
    mDAOutputList: list[_Entry]
    analyticsWindow: _Window


@dataclass(frozen=True, slots=True, kw_only=True)
class Assessment(Observation):
    """For the time from `since` to its own."""

    since: float
    slice: str
    # From 1, which is bad, to 5.
    level: int


def assessments_in(
    outputs: object, mda_type: str, slices: Mapping[str, str], at: str
) -> Iterator[Assessment]:
    """Of MDAOutputs. `slices` are by the distinguished names of their managed objects."""
    parsed = validate(_Outputs, outputs, at)
    values = {
        entry["mDAOutputIEName"].lower(): entry.get("mDAOutputIEValue")
        for entry in parsed.get("mDAOutputList", ())
    }
    if (
        parsed["mDAType"] != mda_type
        or (statistic := values.get("serviceexperiencestatistics")) is None
    ):
        return
    if not (level := re.fullmatch(r"(?:LEVEL_?)?([1-5])", str(statistic).upper())):
        raise invalid(f"{at}/mDAOutputList", "serviceExperienceStatistics should be from 1 to 5")
    if not (times := parsed.get("analyticsWindow")):
        raise invalid(f"{at}/analyticsWindow", "is required with statistics")
    window = Window(parse_time(times["mDAOutputStartTime"]), parse_time(times["mDAOutputEndTime"]))
    if not 0 < window.length <= LONGEST:
        raise invalid(f"{at}/analyticsWindow", "should end after it starts, within a week")
    objects = values.get("affectedobjects")
    names = map(str, objects if isinstance(objects, list) else [objects])
    for slice in sorted({slices[name] for name in names if name in slices}):
        yield Assessment(time=window.stop, since=window.start, slice=slice, level=int(level[1]))


# They come from no DCCF, and in no event.
ASSESSMENTS = Observed("mda-experience", (), Assessment, lambda _: ())
