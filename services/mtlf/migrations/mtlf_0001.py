"""Models, and which of them serves each Analytics ID."""

from alembic import op

revision = "mtlf_0001"
down_revision = None
branch_labels = ("mtlf",)


def upgrade() -> None:
    for statement in (
        """create table models (
            id bigint primary key,
            event text not null,
            created timestamptz not null,
            file bytea not null,
            report jsonb,
            adrf_record text,
            adrf_id text,
            version bigint,
            source text,
            run_url text
        )""",
        """create table events (
            event text primary key,
            champion bigint references models,
            next_training timestamptz,
            data_marker text,
            alias_source text
        )""",
    ):
        op.execute(statement)
