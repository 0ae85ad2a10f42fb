import socket

from sbi_common.runtime.database import Database, _keep_alive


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
