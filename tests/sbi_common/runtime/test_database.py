import socket

from sqlalchemy import Column, Integer, MetaData, Table, select
from sqlalchemy.schema import CreateTable, DropTable

from sbi_common.runtime.database import Database, _keep_alive, upsert


async def test_both_ends_give_up_a_silent_peer_after_30_seconds(postgres_url, monkeypatch):
    database = Database(postgres_url, "test")
    # `setting` reads as 0 on a Unix socket.
    asked = "select reset_val::int from pg_settings where name ~ '^tcp_' order by name"
    assert [row[0] for row in await database.fetch(asked)] == [4, 10, 5, 30_000]
    async with database.driver() as connection:
        with socket.socket() as tcp, monkeypatch.context() as patch:
            # The embedded server has no TCP port.
            transport = type("Transport", (), {"get_extra_info": lambda *_: tcp})()
            patch.setattr(connection, "_transport", transport)
            _keep_alive(connection)
            options = socket.TCP_KEEPCNT, socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL
            assert [tcp.getsockopt(socket.IPPROTO_TCP, each) for each in options] == [4, 10, 5]
            assert tcp.getsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT) == 30_000
            assert tcp.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
    await database.close()


async def test_an_upsert_changes_only_the_given_columns_of_its_row(postgres_url):
    database = Database(postgres_url, "public")
    keys = (Column(name, Integer, primary_key=True) for name in "ab")
    table = Table("upserts", MetaData(), *keys, Column("c", Integer), Column("d", Integer))
    await database.execute(CreateTable(table))
    await database.execute(upsert(table, a=1, b=1, c=1, d=1))
    await database.execute(upsert(table, a=1, b=2, c=2, d=2))
    await database.execute(upsert(table, a=1, b=1, c=3))
    rows = await database.execute(select(table))
    assert sorted(rows) == [(1, 1, 3, 1), (1, 2, 2, 2)]
    await database.execute(DropTable(table))
    await database.close()
