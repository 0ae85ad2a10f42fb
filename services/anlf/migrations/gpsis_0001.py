"""Which SUPI each GPSI stands for, as the core's own reports have said."""

from alembic import op

revision = "gpsis_0001"
down_revision = None
branch_labels = ("gpsis",)


def upgrade() -> None:
    op.execute(
        """create table gpsis (
            gpsi text primary key,
            supi text not null,
            time timestamptz not null,
            received timestamptz not null
        )"""
    )
