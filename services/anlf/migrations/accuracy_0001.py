"""Predicted outputs: what they claimed while they wait, and then their score."""

from alembic import op

revision = "accuracy_0001"
down_revision = None
branch_labels = ("accuracy",)


def upgrade() -> None:
    op.execute(
        """create table predictions (
            scope text not null,
            slot timestamptz not null,
            event text not null,
            model_id bigint,
            made timestamptz not null,
            stop timestamptz not null,
            due timestamptz,
            inputs text[] not null,
            content jsonb,
            scored timestamptz,
            correct double precision,
            total integer,
            primary key (scope, slot)
        )"""
    )
    op.execute("create index on predictions (due) where due is not null")
    op.execute("create index on predictions (model_id, scored) where scored is not null")
