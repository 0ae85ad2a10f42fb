"""The second promise: what users stored with a release opens whole, and is served."""

import asyncio
import uuid

import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from sbi_common.service import migrate
from tests.promises.records import RELEASES, read
from tests.promises.stack import Stack, definition
from tests.promises.stored import database, models
from tests.promises.stored.steps import contains
from tests.promises.stored.upgrade import restore_stream, upgraded
from tests.support.ports import free_port
from tests.support.services import eventually

pytestmark = [
    pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name),
    pytest.mark.timeout(900),  # Another run may have the fixed ports for a while.
]


def steps_of(release):
    return list(read(release / "steps.json").values())


async def test_migrations_only_add_and_all_that_was_stored_is_served(
    release, postgres_url, redis_url
):
    await database.restore(postgres_url, release)
    await restore_stream(redis_url, release)
    stored = await database.inventory(postgres_url)
    for name in read(release / "services.json"):
        await migrate(definition(name), postgres_url)
    breaks = database.breaks(stored, await database.inventory(postgres_url))
    assert not breaks, "\n".join(["A migration has done more than add:", *breaks])

    async with upgraded(release, postgres=postgres_url, redis=redis_url) as player:
        for step in steps_of(release):
            await player.play(step)


@pytest.mark.parametrize("event", ["NF_LOAD", "UE_MOBILITY", "ABNORMAL_BEHAVIOUR"])
def test_a_model_file_predicts_as_it_did(release, event):
    today = models.outputs(event, (release / "models" / f"{event}.zip").read_bytes())
    recorded = read(release / "models" / "outputs.json")[event]
    assert contains(recorded, today), f"{event} gave {recorded}, and now gives {today}"


@pytest.mark.acceptance
async def test_what_waited_in_kafka_is_delivered(release, postgres_url, redis_url, kafka_server):
    topic, messages = f"events-{uuid.uuid4().hex}", read(release / "bus.json").values()
    await database.restore(postgres_url, release)
    async with AIOKafkaProducer(bootstrap_servers=kafka_server) as producer:
        for message in messages:
            [value] = message["fields"].values()
            sent = await producer.send_and_wait(topic, value.encode(), message["kafkaKey"].encode())
    kafka = {"servers": kafka_server, "topic": topic}
    async with upgraded(release, postgres=postgres_url, redis=redis_url, kafka=kafka) as player:
        for step in steps_of(release):
            await player.play(step)

    # Under another name, the consumer group would deliver all that the topic retains again.
    group = f"{topic}.{message['stream'].split(':')[1]}"
    async with AIOKafkaConsumer(bootstrap_servers=kafka_server, group_id=group) as consumer:
        assert await consumer.committed(TopicPartition(topic, sent.partition)) > sent.offset


@pytest.mark.acceptance
def test_an_mlflow_model_predicts_as_it_did(release, tmp_path):
    today = models.mlflow_outputs(models.unpack_mlflow(release, tmp_path))
    recorded = read(release / "models" / "outputs.json")["mlflow"]
    assert contains(recorded, today), f"it gave {recorded}, and now gives {today}"


@pytest.mark.acceptance
async def test_an_mlflow_model_goes_into_service(
    release, postgres_url, redis_url, mlflow_server, client, tmp_path
):
    def make_champion():
        from mlflow import MlflowClient

        registry = MlflowClient(mlflow_server, mlflow_server)
        run = registry.create_run(registry.create_experiment(release.name)).info
        registry.log_artifacts(run.run_id, models.unpack_mlflow(release, tmp_path), "model")
        if not registry.search_registered_models():
            registry.create_registered_model("NF_LOAD")
        source = f"{run.artifact_uri}/model"
        version = registry.create_model_version("NF_LOAD", source, run.run_id).version
        registry.set_registered_model_alias("NF_LOAD", "champion", version)

    async def provisioned():
        reply = await client.post(f"http://127.0.0.1:{port}{path}", body)
        return reply.ok and reply.json()["mLEventNotifs"][0]["mLFileAddr"]["mLModelUrl"]

    await asyncio.to_thread(make_champion)
    port, path = free_port(), "/nnwdaf-mlmodelprovision/v1/subscriptions"
    body = {
        "mLEventSubscs": [{"mLEvent": "NF_LOAD", "mLEventFilter": {}}],
        "notifUri": f"http://127.0.0.1:{port}/unused",
        "eventReq": {"immRep": True, "notifMethod": "ONE_TIME"},
    }
    settings = {"mtlf": {"port": port, "operations_port": free_port(), "mlflow": mlflow_server}}
    async with Stack(settings, {"postgres": postgres_url, "redis": redis_url}) as stack:
        await stack.start()
        served = await client.get(await eventually(provisioned, 240))
    assert served.body == (release / "models" / "NF_LOAD.zip").read_bytes()
