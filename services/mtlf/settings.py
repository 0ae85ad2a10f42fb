"""The MTLF's own settings."""

from typing import Literal

from pydantic import Field

from sbi_common.consent import ConsentSettings
from sbi_common.settings import Duration, Port, ServiceSettings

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


class MtlfSettings(ServiceSettings):
    port: Port = Field(8802, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8812, description="The port of health, metrics and status.")
    retrain_period: Duration = Field(
        86400, description="The time between trainings; less while the history is shorter than it."
    )
    training_timeout: Duration = Field(
        900, description="A training that takes longer than this is stopped."
    )
    exclude_abnormal: list[ExceptionId] = Field(
        [], description="Exceptions whose UEs, as the AnLF reports them, are left out of training."
    )
    consent: ConsentSettings = Field(ConsentSettings(), description="User consent, and the UDM.")
