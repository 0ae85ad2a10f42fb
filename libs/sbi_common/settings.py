"""Settings from flags, `NWDAF_*` variables and a YAML file, in that order.

One file and one environment serve all five services. A common setting stands at the top
(`NWDAF_POSTGRES`); a service's own, or its own value for a common one, stands under its name
(`NWDAF_ANLF__PORT`). The merge is ours because settings libraries pass over unknown variables.
"""

import os
import re
from collections.abc import Mapping
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar
from urllib.parse import urlsplit

import yaml
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    model_validator,
)

from sbi_common.protocol.rules import Uuid

SECTIONS = ("anlf", "mtlf", "dccf", "mfaf", "adrf", "console")
_PREFIX = "NWDAF_"
_NOT_SETTINGS = re.compile(r"NWDAF_(CONFIG|REFERENCE|TEST_.*)")
_UNITS = {"ms": 0.001, "s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}


class SettingsError(Exception):
    """The message names the setting."""


def parse_duration(value: Any) -> Any:
    """Seconds, from a number or from text such as `90s`, `5m`, `12h` or `30d`."""
    if isinstance(value, str) and (match := re.fullmatch(r"([\d.]+) ?(ms|[smhdw])", value)):
        return float(match[1]) * _UNITS[match[2]]
    return value


def _url(*schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        if urlsplit(url).scheme not in schemes or "://" not in url:
            raise ValueError(f"should be a URL that begins with {schemes[0]}://")
        return url.rstrip("/")

    return AfterValidator(check)


Duration: TypeAlias = Annotated[
    float, BeforeValidator(parse_duration), Field(gt=0, allow_inf_nan=False)
]
HttpUrl: TypeAlias = Annotated[str, _url("http", "https")]
# Such as "1" or "1-00007b".
Slice: TypeAlias = Annotated[
    str,
    StringConstraints(
        to_lower=True, pattern=r"^(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(-[0-9a-fA-F]{6})?$"
    ),
]
Port: TypeAlias = Annotated[int, Field(ge=1, le=65535)]
Network: TypeAlias = Annotated[str, AfterValidator(lambda text: str(ip_network(text)))]
Core: TypeAlias = Literal["standard", "open5gs", "free5gc", "oai"]


class Section(BaseModel):
    """A group of settings. An unknown one is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class PeerSettings(Section):
    anlf: HttpUrl | None = Field(None, description="The AnLF's API root.")
    mtlf: HttpUrl | None = Field(None, description="The MTLF's API root.")
    dccf: HttpUrl | None = Field(None, description="The DCCF's API root.")
    mfaf: HttpUrl | None = Field(None, description="The MFAF's API root.")
    adrf: HttpUrl | None = Field(None, description="The ADRF's API root.")


class KafkaSettings(Section):
    servers: str | None = Field(
        None, description="Bootstrap HOST:PORT, comma-separated. Without it the bus is Redis."
    )
    topic: str = Field("nwdaf-events", description="The topic, which is created if absent.")
    partitions: int = Field(12, ge=1, description="Partitions of a topic that we create.")
    replication: int | None = Field(
        None, ge=1, description="Replicas of a topic that we create; by default the broker's."
    )
    protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = Field(
        "PLAINTEXT", description="The security protocol."
    )
    ca: Path | None = Field(None, description="PEM file of the CAs that sign the brokers.")
    certificate: Path | None = Field(None, description="PEM file of our client certificate.")
    key: Path | None = Field(None, description="PEM file of that certificate's key.")
    mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = Field(
        "SCRAM-SHA-512", description="The SASL mechanism."
    )
    username: str | None = Field(None, description="The SASL user.")
    password: str | None = Field(None, repr=False, description="The SASL password.")


class OutboxSettings(Section):
    max_messages: int = Field(
        100_000, ge=1, description="A subscription ends when one endpoint's backlog passes this."
    )
    max_age: Duration = Field(
        86400, description="A subscription ends when its endpoint has failed for this long."
    )


class TlsSettings(Section):
    certificate: Path | None = Field(
        None, description="PEM file of our certificate chain, as server and client. Turns on https."
    )
    key: Path | None = Field(None, description="PEM file of that certificate's key.")
    ca: Path | None = Field(
        None, description="PEM file of the CAs that sign our peers, besides the system's."
    )
    mutual: bool = Field(False, description="Refuse a client that has no certificate from `ca`.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.certificate) != bool(self.key):
            raise ValueError("needs both certificate and key")
        if self.mutual and not (self.certificate and self.ca):
            raise ValueError("mutual needs certificate, key and ca")
        return self


class OAuth2Settings(Section):
    enabled: bool = Field(
        False,
        description="Call NFs with access tokens, even if the NRF does not say it wants them.",
    )
    required: bool = Field(
        True, description="When enabled, also refuse a request that has no valid token."
    )
    nrf_key: Path | None = Field(
        None, description="PEM file of the public keys or certificates that tokens are signed by."
    )
    issuer: Uuid | None = Field(
        None, description="The NRF's NF instance ID; by default any issuer that has the key."
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.checked and not self.nrf_key:
            raise ValueError("needs nrf_key to check tokens with")
        return self

    @property
    def checked(self) -> bool:
        return self.enabled and self.required


class CallbackSettings(Section):
    allowed_networks: list[Network] = Field(
        ["0.0.0.0/0", "::/0"],
        description="Where callback and model URLs may lead. A link-local one must be named.",
    )
    through_scp: bool = Field(False, description="Send notifications through the SCP as well.")


class LimitSettings(Section):
    body_bytes: int = Field(
        16 * 2**20, ge=1, description="The largest request body, after decompression."
    )
    answer_bytes: int = Field(
        128 * 2**20, ge=1, description="The largest answer that we read from a peer."
    )
    nesting: int = Field(
        64, ge=1, le=100, description="The most levels of objects and lists in a request."
    )
    list_items: int = Field(50_000, ge=1, description="The longest list in a request.")
    subscriptions_per_consumer: int = Field(
        20_000, ge=1, description="The most subscriptions of one kind that a consumer may hold."
    )
    requests_per_second: int = Field(
        20_000, ge=1, description="The most requests from one consumer, over all replicas."
    )
    concurrent_requests: int = Field(
        2048, ge=1, description="A replica with this many requests under way sheds further ones."
    )
    concurrent_bytes: int = Field(
        64 * 2**20, ge=1, description="A replica sheds requests while it holds this much of bodies."
    )


class ClientSettings(Section):
    """What decides how a call is made. The console has these too."""

    peers: PeerSettings = Field(
        PeerSettings(), description="Our other services. One not named here is sought in the NRF."
    )
    nrf: HttpUrl | None = Field(None, description="The NRF's API root.")
    scp: HttpUrl | None = Field(
        None, description="The API root of an SCP to call other NFs through."
    )
    tls: TlsSettings = Field(TlsSettings(), description="TLS on the 3GPP APIs.")
    oauth2: OAuth2Settings = Field(OAuth2Settings(), description="Access tokens.")
    callbacks: CallbackSettings = Field(
        CallbackSettings(), description="Addresses that peers ask us to call."
    )
    limits: LimitSettings = Field(LimitSettings(), description="Bounds on what a peer may send.")


class ServiceSettings(ClientSettings):
    """What all five services have. Each adds its own, and its default ports."""

    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: Port = Field(description="The port of the 3GPP APIs.")
    operations_port: Port = Field(description="The port of health, metrics and status.")
    api_root: HttpUrl | None = Field(
        None, description="The address that peers and the NRF are given; by default host and port."
    )
    nf_instance_id: Uuid | None = Field(
        None, description="By default a UUID made at the first start and kept in Postgres."
    )
    postgres: Annotated[str, _url("postgresql", "postgres")] = Field(
        repr=False, description="The database's URL. Each service keeps a schema of its own."
    )
    redis: Annotated[str, _url("redis", "rediss", "unix")] = Field(
        repr=False, description="The URL of Redis or Valkey."
    )
    kafka: KafkaSettings = Field(KafkaSettings(), description="The bus.")
    mlflow: HttpUrl | None = Field(None, description="The MLflow server's URL.")
    core: Core = Field("standard", description="Which core's habits to allow for.")
    timeout: Duration = Field(10, description="The deadline of a call to a peer.")
    outbox: OutboxSettings = Field(OutboxSettings(), description="Bounds on a consumer's backlog.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="The least level that is logged."
    )
    capture: Path | None = Field(
        None, description="A folder to record every message sent in, SUPIs and all. For debugging."
    )


S = TypeVar("S", bound=Section)


def load(
    shape: type[S],
    section: str,
    file: Path | None = None,
    flags: Mapping[str, Any] | None = None,
    environ: Mapping[str, str] = os.environ,
) -> S:
    """The settings of one service. A flag whose value is None was not given."""
    if file is None and environ.get("NWDAF_CONFIG"):
        file = Path(environ["NWDAF_CONFIG"])
    values: dict[str, Any] = {}
    for source in (read_file(file) if file else {}, read_environment(environ)):
        specific = source.get(section) or {}
        if not isinstance(specific, dict):
            raise SettingsError(f"setting {section}: should be a section of settings")
        # The console has only some of the common settings.
        foreign = {*SECTIONS, *(ServiceSettings.model_fields.keys() - shape.model_fields.keys())}
        values = merge(
            merge(values, {k: v for k, v in source.items() if k not in foreign}), specific
        )
    values = merge(values, {k: v for k, v in (flags or {}).items() if v is not None})
    try:
        return shape.model_validate(values)
    except ValidationError as error:
        raise SettingsError(_explain(error, section)) from None


def merge(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(under)
    for name, value in over.items():
        both = isinstance(value, dict) and isinstance(merged.get(name), dict)
        merged[name] = merge(merged[name], value) if both else value
    return merged


def read_file(file: Path) -> dict[str, Any]:
    try:
        # From bytes, the parser sees a byte-order mark and UTF-16 for itself.
        values = yaml.safe_load(file.read_bytes())
    except OSError as error:
        raise SettingsError(f"cannot read {file}: {error.strerror}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise SettingsError(f"{file} is not YAML: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict | None):
        raise SettingsError(f"{file} should hold lines of `name: value`")
    return values or {}


def read_environment(environ: Mapping[str, str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, text in sorted(environ.items()):
        if not name.startswith(_PREFIX) or _NOT_SETTINGS.fullmatch(name) or not text:
            continue
        try:
            value: Any = yaml.safe_load(text) if text[0] + text[-1] in ("[]", "{}") else text
        except yaml.YAMLError:
            raise SettingsError(f"{name} should be a JSON list or object") from None
        for step in reversed(name.removeprefix(_PREFIX).lower().split("__")):
            value = {step: value}
        values = merge(values, value)
    return values


def _explain(error: ValidationError, section: str) -> str:
    reasons = {"extra_forbidden": "there is no such setting", "missing": "is required"}
    return "; ".join(
        f"setting {'.'.join(map(str, (section, *fault['loc'])))}: "
        + reasons.get(fault["type"], fault["msg"].removeprefix("Value error, "))
        for fault in error.errors()
    )
