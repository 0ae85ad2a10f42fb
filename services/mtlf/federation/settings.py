"""The settings of federated learning."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from sbi_common.settings import Duration, HttpUrl, Section

# With `rounds` at its most, the global model stays within a model file's limits.
MAX_CLIENTS = 12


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
