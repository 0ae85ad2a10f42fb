"""The periods in which a source was known to report each input."""

from alembic import op

revision = "coverage_0001"
down_revision = None
branch_labels = ("coverage",)


def upgrade() -> None:
    op.execute(
        """create table collected_periods (
            input text,
            supi text,
            start timestamptz,
            stop timestamptz not null,
            primary key (input, supi, start)
        )"""
    )
