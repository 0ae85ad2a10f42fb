"""The MTLF's own settings."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from sbi_common.security.consent import ConsentSettings
from sbi_common.settings import Duration, HttpUrl, Port, Section, ServiceSettings, Slice

# With `rounds` at its most, the global model stays within a model file's limits.
MAX_CLIENTS = 12
ExceptionId = Literal[
    "UNEXPECTED_UE_LOCATION",
    "PING_PONG_ACROSS_CELLS",
    "UNEXPECTED_WAKEUP",
    "UNEXPECTED_RADIO_LINK_FAILURES",
    "UNEXPECTED_LONG_LIVE_FLOW",
    "UNEXPECTED_LARGE_RATE_FLOW",
    "SUSPICION_OF_DDOS_ATTACK",
    "WRONG_DESTINATION_ADDRESS",
    "TOO_FREQUENT_SERVICE_ACCESS",
]


def forecast_events() -> list[str]:
    """The Analytics IDs whose model is trees, which can be added to."""
    from netdata.model_file import FORMAT
    from nwdaf_analytics.registry import TRAINABLE

    return [event for event, analytic in TRAINABLE.items() if analytic.model_format == FORMAT]


def _forecast(event: str) -> str:
    if event not in forecast_events():
        raise ValueError(f"should be one of {', '.join(forecast_events())}")
    return event


class FederationSettings(Section):
    client: bool = Field(True, description="Take part as an FL client when an FL server asks.")
    available_until: AwareDatetime | None = Field(
        None, description="When to leave every FL process, and join no other."
    )
    events: list[Annotated[str, AfterValidator(_forecast)]] = Field(
        [], description="Analytics to train as the FL server."
    )
    clients: list[HttpUrl] = Field(
        [], description="The API roots of the FL clients. By default they are sought in the NRF."
    )
    min_clients: int = Field(
        2, ge=1, le=MAX_CLIENTS, description="A process ends with fewer, this MTLF included."
    )
    rounds: int = Field(8, ge=1, le=16, description="The rounds of an FL process.")
    target_accuracy: int | None = Field(
        None, ge=1, le=100, description="The global model's accuracy at which rounds stop early."
    )
    max_response_time: Duration = Field(
        120, description="How long a client has for a round. A delay notice earns it one extension."
    )

    @property
    def closing_time(self) -> float:
        """From when on this MTLF is no FL client."""
        if not self.client:
            return -math.inf
        return self.available_until.timestamp() if self.available_until else math.inf


class VerticalSettings(Section):
    features: list[str] = Field(
        [],
        max_length=8,
        description="Measurements of NFs to contribute as a VFL client. With none it is no client.",
    )
    server: bool = Field(False, description="Train and answer as the VFL server for NF load.")
    clients: list[HttpUrl] = Field(
        [], description="The API roots of the VFL clients. By default they are sought in the NRF."
    )
    step: int = Field(
        300, ge=1, le=3600, description="The seconds between samples; no less than any party's."
    )
    horizon: int = Field(
        900, ge=1, le=86400, description="The seconds ahead whose mean load is predicted."
    )
    rounds: int = Field(4, ge=1, le=16, description="The rounds of a training.")

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        if self.horizon % self.step or self.horizon > 288 * self.step:
            raise ValueError("horizon should be a whole number of steps, at most 288")
        return self


class MonitoringSettings(Section):
    report_period: Duration = Field(60, description="How often AnLFs report a model's accuracy.")
    check_period: Duration = Field(
        3600, description="How often the MTLF checks a model on the ADRF's newest data."
    )
    margin: float = Field(
        15, gt=0, le=100, description="The points of accuracy whose loss makes a model degraded."
    )
    cooldown: Duration = Field(
        600,
        description="The least time from a training to one for degradation. It doubles each time.",
    )


class MtlfSettings(ServiceSettings):
    port: Port = Field(8802, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8812, description="The port of health, metrics and status.")
    retrain_period: Duration = Field(
        86400, description="The time between trainings; less while the history is shorter than it."
    )
    slices: list[Slice] = Field(
        [], description="Slices whose NSACF reports are trained on, beside those in NF profiles."
    )
    training_timeout: Duration = Field(
        900, description="A training that takes longer than this is stopped."
    )
    exclude_abnormal: list[ExceptionId] = Field(
        [], description="Exceptions whose UEs, as the AnLF reports them, are left out of training."
    )
    least_af_rating: float = Field(
        70, ge=0, le=100, description="An untrusted AF rated below this is not learnt from."
    )
    vendors: list[Annotated[str, Field(pattern="^[0-9]{6}$")]] = Field(
        [], description="The only `nfConsumerInfo` values that get models. Empty for any."
    )
    monitoring: MonitoringSettings = Field(
        MonitoringSettings(), description="Models' accuracy in use, and retraining when it falls."
    )
    federation: FederationSettings = Field(
        FederationSettings(), description="Federated learning, as client and as server."
    )
    vertical: VerticalSettings = Field(
        VerticalSettings(), description="Vertical federated learning, an extension."
    )
    consent: ConsentSettings = Field(ConsentSettings(), description="User consent, and the UDM.")
