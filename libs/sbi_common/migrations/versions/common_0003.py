"""The attributes of a subscription's request that looked misspelt."""

from alembic import op

revision = "common_0003"
down_revision = "common_0002"


def upgrade() -> None:
    op.execute("alter table subscriptions add column misspelt jsonb")
    op.execute(
        "create index subscriptions_misspelt on subscriptions (created) where misspelt is not null"
    )
