"""How each model does in use, the pace of checks and retraining, specialists, and AFs' ratings."""

from alembic import op

revision = "mtlf_0002"
down_revision = "mtlf_0001"


def upgrade() -> None:
    for statement in (
        "alter table models add standing jsonb, add served boolean not null default false",
        """alter table events
            add next_remedy timestamptz,
            add remedies bigint not null default 0,
            add checked timestamptz,
            add check_wanted boolean not null default false,
            add checked_marker text,
            add specialists jsonb not null default '{}',
            add ratings jsonb not null default '[]'""",
    ):
        op.execute(statement)
