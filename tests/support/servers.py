"""A pytest plugin with real Postgres, Valkey, Kafka and MLflow servers.

Each comes from NWDAF_TEST_POSTGRES, _REDIS or _KAFKA, else from testcontainers where Docker
runs, else it is a child process. Every pytest-xdist worker has its own, or its own database in a
given one. A Redis that is given loses the contents of its databases from 1 up.

A test that kills a server makes its own, since these are shared:

    with Postgres(tmp_path) as server:  # or Valkey(tmp_path), Kafka(tmp_path)
        server.kill()
        server.start()  # the same server.url and the same data
"""

import asyncio
import functools
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import asyncpg
import pytest
import redis

from nwdaf.embedded.mlflow import Mlflow
from nwdaf.embedded.postgres import Postgres
from nwdaf.embedded.valkey import Valkey
from tests.support.kafka import Kafka
from tests.support.ports import free_port

__all__ = ["Kafka", "Mlflow", "Postgres", "Valkey", "free_port"]


@functools.cache
def docker_runs() -> bool:
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@pytest.fixture(scope="session")
def postgres_server(tmp_path_factory):
    """The URL of a database from which others can be created."""
    if url := os.environ.get("NWDAF_TEST_POSTGRES"):
        yield url
    elif docker_runs():
        from testcontainers.community.postgres import PostgresContainer

        container = PostgresContainer("postgres:16-alpine", driver=None)
        with container.with_command("-c fsync=off -c max_connections=300"):
            yield container.get_connection_url()
    else:
        with Postgres(tmp_path_factory.mktemp("postgres"), {"fsync": "off"}) as server:
            yield server.url


@pytest.fixture(scope="session")
def redis_server(tmp_path_factory):
    """The server's URL, with no database in it."""
    if url := os.environ.get("NWDAF_TEST_REDIS"):
        yield url
    elif docker_runs():
        from testcontainers.community.redis import RedisContainer

        with RedisContainer("valkey/valkey:9-alpine") as container:
            yield f"redis://{container.get_container_host_ip()}:{container.get_exposed_port(6379)}"
    else:
        with Valkey(tmp_path_factory.mktemp("valkey"), {"appendonly": "no"}) as server:
            yield server.url


@pytest.fixture(scope="session")
def kafka_server(tmp_path_factory):
    """The bootstrap HOST:PORT. Tests keep apart by the names of their topics and groups."""
    if address := os.environ.get("NWDAF_TEST_KAFKA"):
        yield address
    elif docker_runs():
        from testcontainers.community.kafka import KafkaContainer

        with KafkaContainer().with_kraft() as container:
            yield container.get_bootstrap_server()
    else:
        server = Kafka(tmp_path_factory.mktemp("kafka")).start()
        yield server.url
        server.kill()


@pytest.fixture(scope="module")
def mlflow_server(tmp_path_factory):
    """Not for the session: an MTLF would serve the champion that another module left in it."""
    with Mlflow(tmp_path_factory.mktemp("mlflow"), free_port()) as server:
        yield server.url


@pytest.fixture
def postgres_url(postgres_server):
    """A new, empty database."""
    name = f"test_{uuid.uuid4().hex}"
    _execute(postgres_server, f"CREATE DATABASE {name}")
    yield urlsplit(postgres_server)._replace(path=f"/{name}").geturl()
    _execute(postgres_server, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def redis_url(redis_server):
    """An empty database."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    number = 1 + worker % 15
    url = f"{redis_server}{'&' if '?' in redis_server else '?'}db={number}"
    with redis.Redis.from_url(url) as client:
        client.flushdb()
    return url


def _execute(url, statement):
    async def execute():
        connection = await asyncpg.connect(url)
        try:
            await connection.execute(statement)
        finally:
            await connection.close()

    # In a thread, so that the test's own event loop is left alone.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(asyncio.run, execute()).result()
