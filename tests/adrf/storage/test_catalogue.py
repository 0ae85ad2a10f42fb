from adrf.storage import catalogue
from adrf.storage.selection import EventSelection, interest_of
from tests.adrf.driver import T0, amf, amf_record
from tests.support.sources import data_sub


async def test_a_retrieval_searches_only_the_times_that_have_its_type(adrf):
    rare = [amf(n, type="REACHABILITY_REPORT") for n in (5, 7)]
    await adrf.store(amf_record(amf(0), amf(9)))
    wanted = {"dataSub": data_sub("amf", eventList=[{"type": "REACHABILITY_REPORT"}])}

    async def searched():
        async with adrf.service.database.driver() as connection:
            selection = EventSelection(interest=interest_of(wanted))
            return (await catalogue.narrowed(connection, selection)).window

    assert ((await searched()).length, await adrf.read(**wanted)) == (0, [])
    await adrf.store(amf_record(*rare))
    assert (await searched(), await adrf.read(**wanted)) == ((T0 + 5, T0 + 8), rare)
