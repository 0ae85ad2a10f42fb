"""Whether this AnLF is an aggregator."""

from pydantic import Field

from sbi_common.settings import Duration, Section


class AggregationSettings(Section):
    enabled: bool = Field(
        False,
        description="[Merge](aggregation.md) the neighbours' analytics with ours. Only for NWDAFs"
        " that do not collect the same data.",
    )
    patience: Duration = Field(
        4, description="How long a neighbour is waited for, unless the consumer needs it sooner."
    )
