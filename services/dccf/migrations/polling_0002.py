"""What each polled source says of itself, and the NFs that are polled whatever the NRF lists."""

from alembic import op

revision = "polling_0002"
down_revision = "polling_0001"


def upgrade() -> None:
    op.execute("alter table polled_sources add column description jsonb")
    op.execute("create table polled_nfs (nf_type text primary key, instances jsonb not null)")
