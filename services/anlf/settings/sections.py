"""The sections of the AnLF's settings, but for roaming."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from anlf.settings.roaming import Slice
from nwdaf_analytics.registry import ANALYTICS
from sbi_common.protocol.rules import Uuid
from sbi_common.settings import Duration, HttpUrl, Section

MAX_OUTPUTS = 1000


def _served(event: str) -> str:
    if event not in ANALYTICS:
        raise ValueError(f"should be one of {', '.join(ANALYTICS)}")
    return event


AnalyticsId = Annotated[str, AfterValidator(_served)]
TrackingArea = Annotated[
    str, StringConstraints(to_lower=True, pattern=r"^\d{3}-\d{2,3}-([0-9a-fA-F]{2}){2,3}$")
]


class NeighbourSettings(Section):
    nf_instance_id: Uuid = Field(description="Its NF instance ID.")
    api_root: HttpUrl = Field(description="The API root of its AnLF.")
    serving_area: list[TrackingArea] = Field(
        [], description="Its tracking areas, as MCC-MNC-hex; none for everywhere."
    )
    analytics: list[AnalyticsId] = Field(
        [], description="The Analytics IDs that it serves; none for all."
    )


class AccuracySettings(Section):
    threshold: int = Field(
        60, ge=0, le=100, description="The least accuracy, in percent, where a consumer names none."
    )
    recent: int = Field(
        20, ge=1, le=MAX_OUTPUTS, description="How many of the latest outputs an accuracy is of."
    )
    least: int = Field(
        5, ge=1, le=MAX_OUTPUTS, description="The fewest scored outputs that give an accuracy."
    )
    delay: Duration = Field(
        60, description="How long the truth is given to arrive, after a predicted period."
    )
    furthest: Duration = Field(
        86400, description="Predictions that end further ahead than this are not scored."
    )
    pending: int = Field(
        10_000, ge=0, description="The most outputs that wait to be scored; 0 to score none."
    )


class AggregationSettings(Section):
    enabled: bool = Field(
        False,
        description="[Merge](aggregation.md) the neighbours' analytics with ours. Only for NWDAFs"
        " that do not collect the same data.",
    )
    patience: Duration = Field(
        4, description="How long a neighbour is waited for, unless the consumer needs it sooner."
    )


class TransferSettings(Section):
    follow_ues: bool = Field(
        True, description="Whether a subscription moves when its UEs have left `serving_area`."
    )
    foresight: Duration | None = Field(
        None, description="Prepare a transfer if the UEs are predicted to be gone this far ahead."
    )
    history: Duration = Field(
        3 * 86400, description="The least past that goes with a subscription, if the ADRF has it."
    )
    most_events: int = Field(
        100_000, ge=1, description="The most events that go with it. The newest are kept."
    )
    patience: Duration = Field(120, description="How long the other NWDAF is given for a transfer.")
    register_in_udm: bool = Field(
        False, description="Whether the UDM is told which analytics we serve for each named UE."
    )


class MdafSettings(Section):
    function: HttpUrl | None = Field(None, description="The URL of the MDAFunction object.")
    slices: dict[str, Slice] = Field(
        {}, description="Each slice, by the distinguished name of its managed object."
    )
    mda_type: str = Field(
        "SLSAnalysis.ServiceExperienceAnalysis",
        description="What the MDAF calls its analysis of service experience.",
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.function) != bool(self.slices):
            raise ValueError("needs both function and slices")
        return self
