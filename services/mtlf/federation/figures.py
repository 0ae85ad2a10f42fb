"""Reads the summary figures that our FL clients add to a report."""

from typing import Annotated

from pydantic import Field, TypeAdapter
from typing_extensions import TypedDict

from netdata.federated import Figures
from sbi_common.protocol.codec import Json, validate
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import LATEST

_Count = Annotated[int, Field(ge=1, le=10**9)]
_Error = Annotated[float, Field(gt=0, le=1e30)]
_Percent = Annotated[float, Field(ge=0, le=100)]
_Time = Annotated[float, Field(ge=0, le=LATEST)]


class _Band(TypedDict):
    low: Annotated[int, Field(ge=0, le=90)]
    count: _Count
    stated: _Percent
    observed: _Percent


class _Figures(TypedDict):
    series: _Count
    samples: _Count
    start: _Time
    stop: _Time
    examples: _Count
    held_out: _Count
    error: _Error
    naive_error: _Error
    baseline_errors: dict[Annotated[str, Field(pattern=r"^\w{1,40}$")], _Error]
    accuracy: _Percent
    calibration: Annotated[list[_Band], Field(max_length=10)]


_ADAPTER = TypeAdapter(Figures)


def figures_in(report: Json) -> Figures | None:
    """None if it has none that make sense."""
    try:
        return _ADAPTER.validate_python(validate(_Figures, report.get(VENDOR)))
    except Problem:
        return None
