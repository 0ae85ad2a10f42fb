"""Bounds on what waits for one consumer before it becomes a notification."""

from pydantic import Field

from sbi_common.settings import Duration, Section


class DeliverySettings(Section):
    max_buffered: int = Field(
        10_000, ge=1, description="Reports kept for a consumer that is muted or not yet due."
    )
    max_summarised: int = Field(
        100_000, ge=1, description="Values kept for one consumer's summaries before they go early."
    )
    fetch_expiry: Duration = Field(3600, description="How long data waits to be fetched.")
    max_unfetched_bytes: int = Field(
        2**28,
        ge=1,
        description="Data kept for one consumer to fetch; beyond this the oldest expires early.",
    )
