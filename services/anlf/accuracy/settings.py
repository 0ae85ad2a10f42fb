"""The settings of accuracy monitoring."""

from pydantic import Field

from sbi_common.settings import Duration, Section

MAX_OUTPUTS = 1000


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
