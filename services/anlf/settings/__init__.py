"""The AnLF's own settings."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from anlf.settings.roaming import RoamingSettings
from anlf.settings.sections import (
    AccuracySettings,
    AggregationSettings,
    AnalyticsId,
    MdafSettings,
    NeighbourSettings,
    TrackingArea,
    TransferSettings,
)
from nwdaf_analytics.ids.abnormal_behaviour import DETECTORS
from nwdaf_analytics.plugins import refuse_settings
from nwdaf_analytics.registry import ANALYTICS, DEFAULT, AnalyticsSettings
from nwdaf_analytics.values.shapes import Point
from sbi_common.security.consent import ConsentSettings
from sbi_common.settings import Duration, Port, ServiceSettings, Slice, parse_duration


def _detected(id: str) -> str:
    if id not in DETECTORS:
        raise ValueError(f"should be one of {', '.join(DETECTORS)}")
    return id


ExceptionId = Annotated[str, AfterValidator(_detected)]


class AnlfSettings(ServiceSettings, AnalyticsSettings):
    port: Port = Field(8801, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8811, description="The port of health, metrics and status.")
    collect: list[AnalyticsId] | Literal["all", "core"] = Field(
        [DEFAULT.event],
        description="Analytics whose inputs are always collected; the others' are on demand. "
        "`core` is every input that the NRF, AMFs, SMFs and exporters alone give.",
    )
    store_inputs: bool = Field(
        True, description="Whether the DCCF is asked to store inputs in the ADRF, to train on."
    )
    linger: Duration = Field(
        3600, description="How long inputs are still collected after the last request for them."
    )
    retention: Duration = Field(
        30 * 86400,
        description="How long data is kept after its receipt, and is sought in the ADRF.",
    )
    deny_any_ue: list[AnalyticsId] = Field(
        [], description="Analytics that are refused unless the consumer names UEs or a group."
    )
    exclude_abnormal: list[ExceptionId] = Field(
        [], description="Exceptions whose UEs are left out of other analytics of several UEs."
    )
    threshold_period: Duration = Field(1, description="How often thresholds are checked.")
    change_period: Duration = Field(
        10, description="The least time between reports that are sent because a result changed."
    )
    located_ues: int = Field(
        200, ge=0, description="The most UEs that a GMLC is asked to locate at any one time."
    )
    followed_ues: int = Field(
        100, ge=0, description="The most UEs that AMFs are asked about one by one, for each input."
    )
    slices: list[Slice] = Field(
        [], description="Slices to ask NSACFs and AMFs about, beside those that we learn of."
    )
    muted_reports: int = Field(1000, ge=1, description="Reports kept for a muted subscription.")
    staleness: Annotated[float, BeforeValidator(parse_duration)] = Field(
        1, ge=0, description="How old an answer may be when it is given again; 0 for never."
    )
    serving_area: list[TrackingArea] = Field(
        [], description="Our tracking areas, as MCC-MNC-hex; none for everywhere."
    )
    neighbours: list[NeighbourSettings] = Field(
        [], description="The other NWDAFs of this network. With none, they are sought in the NRF."
    )
    accuracy: AccuracySettings = Field(AccuracySettings(), description="Scoring predictions.")
    aggregation: AggregationSettings = Field(AggregationSettings(), description="Aggregation.")
    vertical: bool = Field(
        False, description="Whether predictions of NF load are asked of the MTLF as VFL server."
    )
    transfer: TransferSettings = Field(TransferSettings(), description="Moving subscriptions.")
    consent: ConsentSettings = Field(ConsentSettings(), description="User consent, and the UDM.")
    mdaf: MdafSettings = Field(MdafSettings(), description="Management data analytics.")
    roaming: RoamingSettings = Field(RoamingSettings(), description="Partner PLMNs.")
    sites: dict[Annotated[str, StringConstraints(to_lower=True)], Point] = Field(
        {},
        description="Each cell's [latitude, longitude], by MCC-MNC-hex, for areas given as shapes.",
    )
    ladns: dict[
        Annotated[str, StringConstraints(to_lower=True)],
        Annotated[list[TrackingArea], Field(min_length=1)],
    ] = Field({}, description="The tracking areas of each LADN, by its DNN.")


refuse_settings(ANALYTICS.values(), {*ServiceSettings.model_fields, *AnlfSettings.__annotations__})
