"""The MTLF's own settings."""

from typing import Annotated, Literal

from pydantic import Field

from mtlf.federation.settings import FederationSettings, VerticalSettings
from sbi_common.security.consent import ConsentSettings
from sbi_common.settings import Duration, Port, Section, ServiceSettings, Slice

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
