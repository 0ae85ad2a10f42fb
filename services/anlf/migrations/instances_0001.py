"""The instance IDs that an NF has had, and how long one that the NRF has forgotten is measured."""

from alembic import op

revision = "instances_0001"
down_revision = None
branch_labels = ("instances",)
depends_on = "anlf_0001"


def upgrade() -> None:
    op.execute(
        """create table nf_instances (
            id text primary key,
            nf text not null references nfs on delete cascade,
            since timestamptz not null
        )"""
    )
    op.execute("create index on nf_instances (nf)")
    op.execute("alter table nfs add column measured_until timestamptz")
