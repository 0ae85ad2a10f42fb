"""What to poll, and how an exporter's metrics become measurements."""

import ssl
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sbi_common.protocol.rules import Uuid
from sbi_common.settings import Duration, HttpUrl, Port, Section

Label: TypeAlias = Literal[
    "snssai", "dnn", "5qi", "plmn", "tac", "cell", "supi", "nfSet", "ssid", "bssid"
]
_Metric: TypeAlias = Annotated[str, Field(pattern=r"^[a-zA-Z_:][a-zA-Z0-9_:]*$")]
_Positive: TypeAlias = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def _reachable(url: str) -> str:
    if not urlsplit(url).hostname or urlsplit(url).port == 0:
        raise ValueError("should name a host")
    return url


def _trusted(ca: Path) -> Path:
    try:
        ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise ValueError(f"cannot read certificates from {ca}: {error.strerror}") from None
    return ca


class MetricRule(Section):
    """How one measurement is computed from one metric."""

    metric: _Metric = Field(description="The metric's name, as the exporter prints it.")
    where: dict[str, str] = Field({}, description="Use only series whose labels have these values.")
    read: Literal["value", "rate", "increase"] = Field(
        "value", description="A gauge's value, or a counter's growth per second or per period."
    )
    combine: Literal["sum", "mean", "max"] = Field(
        "sum", description="How several series become one number."
    )
    scale: float = Field(1, allow_inf_nan=False, description="A factor, such as 100 for a ratio.")
    capacity: _Positive | _Metric | None = Field(
        None, description="Report a percentage of this number, or of this metric's value."
    )
    invert: bool = Field(False, description="Report 100 minus the result, as for idle or free.")
    whole: bool = Field(False, description="Round the result down to a whole number.")
    by: dict[Label, str] = Field(
        {}, description="Our labels, each with the exporter's label to take it from."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"metric": value} if isinstance(value, str) else value


class ScrapeTarget(Section):
    """A Prometheus endpoint, or one on every NF of a type."""

    nf_type: Annotated[str, BeforeValidator(lambda name: str(name).upper())] = Field(
        pattern=r"^[A-Z0-9_]+$", description="The type of the NF that is measured, such as UPF."
    )
    url: Annotated[HttpUrl, AfterValidator(_reachable)] | None = Field(
        None, repr=False, description="The endpoint of one NF, path included."
    )
    port: Port | None = Field(
        None, description="In place of a URL: /metrics at this port of each such NF in the NRF."
    )
    scheme: Literal["http", "https"] = Field(
        "http", description="The scheme that goes with `port`."
    )
    ca: Annotated[Path, AfterValidator(_trusted)] | None = Field(
        None, description="PEM file of the CAs that sign the endpoint; by default the system's."
    )
    name: str | None = Field(None, min_length=1, description="The NF's display name, with `url`.")
    nf_instance_id: Uuid | None = Field(
        None, description="With `url`; by default found in the NRF, or else made from the name."
    )
    interval: Duration | None = Field(
        None, description="The time between its polls, if not `polling.interval`."
    )
    labels: dict[Label, str] = Field({}, description="Labels for all of its measurements.")
    measurements: dict[str, MetricRule] = Field(
        {}, description="A rule for each measurement's name; by default the core's ready ones."
    )

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.url is None) == (self.port is None):
            raise ValueError("needs either `url` or `port`")
        if self.port and (self.name or self.nf_instance_id):
            raise ValueError("`name` and `nf_instance_id` go with `url`, not with `port`")
        if self.url and "scheme" in self.model_fields_set and not self.url.startswith(self.scheme):
            raise ValueError("`scheme` goes with `port`, not with `url`")
        return self


class PollingSettings(Section):
    interval: Duration = Field(10, description="The time between polls of a source.")
    targets: list[ScrapeTarget] = Field([], description="Prometheus endpoints to scrape.")
    metrics_port: Port = Field(9090, description="The metrics port of Open5GS's NFs.")
    max_ue: int | None = Field(
        None, ge=1, description="The UEs at which an AMF is full; without it 1024 is assumed."
    )
    memory_bytes: int | None = Field(
        None,
        ge=1,
        description="The memory that an Open5GS NF may use; without it none is reported.",
    )
