import pytest

from sbi_common.clients.history import History
from sbi_common.http.messages import Response, created, ok
from sbi_common.protocol.extension import VENDOR
from sbi_common.protocol.problems import Problem
from sbi_common.protocol.times import Window
from sbi_common.service import Definition
from sbi_common.settings import ServiceSettings
from tests.adrf.driver import OAM, T0, at, load, loads
from tests.support.sources import NF, data_sub


async def times(pages):
    return [[event.time - T0 for event in page] async for page in pages]


async def test_a_bare_client_reads_what_was_there_when_it_began(adrf, client):
    history = History(client, adrf.service.api_root)
    await adrf.store(loads(range(10, 0, -1), "imported"))
    pages = history.pages({"dataSetId": "imported"}, Window(T0 + 2, T0 + 50))
    assert [(e.time - T0, e.source) for e in await anext(pages)] == [(n, NF) for n in (2, 3, 4, 5)]
    await adrf.store(loads([11], "imported"))
    assert await times(pages) == [[6, 7, 8, 9], [10]]
    assert await times(history.pages({"dataSub": data_sub("amf")})) == []
    assert await times(history.pages({"dataSub": OAM}, Window(T0 + 5, T0 + 5))) == []
    assert await adrf.sql("select count(*) from subscriptions") == 0


async def test_a_reading_that_expired_is_an_error_not_an_end(adrf, client, clock):
    await adrf.store(loads(range(9)))
    pages = History(client, adrf.service.api_root).pages({"dataSub": OAM})
    await anext(pages)
    clock.advance(3601)
    with pytest.raises(Problem, match="expired"):
        await anext(pages)


async def test_the_summary_finds_the_edges_and_notices_additions(adrf, client):
    history = History(client, adrf.service.api_root)
    rare = {"dataSub": {"nrfDataSub": OAM["nrfDataSub"] | {VENDOR: {"measurements": ["rare"]}}}}
    await adrf.store(loads(range(60), "a"))
    assert await history.summary(rare) is None
    await adrf.store(
        loads([]) | {"dataNotif": {"nrfEventNotifs": [load(n, rare=1) for n in (25, 30)]}}
    )
    found = await history.summary(rare)
    assert (found.oldest, found.newest) == (T0 + 25, T0 + 30)
    await adrf.store(loads([40], dsc="another measurement"))
    assert await history.summary(rare) == found
    assert await history.summary(rare, Window(T0 + 31, T0 + 99)) is None
    inside = await history.summary({"dataSub": OAM}, Window(T0 + 5, T0 + 40))
    assert (inside.oldest, inside.newest) == (T0 + 5, T0 + 39)

    for what in ({"dataSub": OAM}, {"dataSetId": "a"}):
        before = await history.summary(what)
        await adrf.store(loads(range(60), "a"))
        assert await history.summary(what) == before
        await adrf.store(loads([before.oldest - T0 - 1], "a"))
        assert (await history.summary(what)).marker != before.marker


@pytest.mark.parametrize("says_when_done", [True, False])
async def test_another_vendors_adrf_may_call_back_at_another_replica(
    network, client, says_when_done
):
    held = []

    async def subscribe(request):
        body = request.parsed()
        held.append(body)
        common = {"notifCorrId": body["notifCorrId"], "timeStamp": at(0)}
        first = {"dataNotif": {"nrfEventNotifs": [load(1), load(2)]}}
        second = {"fetchInstruct": {"fetchUri": root, "fetchCorrIds": ["3", "4"]}}
        url = body["notificationURI"].replace(reader.api_root, other.api_root)
        if url.startswith(other.api_root):
            for message in (first, second | {"terminationReq": says_when_done}):
                await client.post(url, common | message)
        return created(f"{root}{request.path}/1", body)

    async def unsubscribe(request):
        held.pop()
        return Response(204)

    async def fetch(request):
        return ok(loads([int(request.query["fetch-correlation-ids"])]))

    async def build(service):
        return service.add_history()

    api = "/nadrf-datamanagement/v1"
    root = await network.serve(
        ("POST", f"{api}/data-retrieval-subscriptions", subscribe),
        ("DELETE", f"{api}/data-retrieval-subscriptions/1", unsubscribe),
        ("GET", f"{api}/data-store-records", fetch),
    )
    definition = Definition("reader", "NWDAF", ServiceSettings, None, build)
    settings = {"peers": {"adrf": root}, "timeout": 30 if says_when_done else 2}
    reader, other = [await network.start(definition, **settings) for _ in "12"]
    assert await times(reader.parts.pages({"dataSub": OAM})) == [[1, 2], [3], [4]]
    if says_when_done:
        summary = await reader.parts.summary({"dataSub": OAM})
        assert (summary.oldest, summary.newest) == (T0 + 1, T0 + 4)
        with pytest.raises(Problem, match="only by callback"):
            await times(History(client, root).pages({"dataSub": OAM}))
    assert held == []
