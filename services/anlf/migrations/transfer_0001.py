"""A subscription's latest reports, and the NWDAF that is to prepare for taking it over."""

from alembic import op

revision = "transfer_0001"
down_revision = None
branch_labels = ("transfer",)
depends_on = "common_0001"


def upgrade() -> None:
    op.execute(
        """create table recent_reports (
            subscription text references subscriptions on delete cascade,
            place integer,
            sent timestamptz not null,
            body bytea not null,
            primary key (subscription, place)
        )"""
    )
    op.execute(
        """create table departures (
            subscription text primary key references subscriptions on delete cascade,
            target text not null,
            foreseen boolean not null
        )"""
    )
