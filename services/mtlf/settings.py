"""The MTLF's own settings."""

from pydantic import Field

from sbi_common.settings import Duration, Port, ServiceSettings


class MtlfSettings(ServiceSettings):
    port: Port = Field(8802, description="The port of the 3GPP APIs.")
    operations_port: Port = Field(8812, description="The port of health, metrics and status.")
    retrain_period: Duration = Field(
        86400, description="The time between trainings; less while the history is shorter than it."
    )
    training_timeout: Duration = Field(
        900, description="A training that takes longer than this is stopped."
    )
