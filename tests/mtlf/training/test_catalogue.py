from mtlf.training.catalogue import Catalogue
from nwdaf_analytics.registry import TRAINABLE


class NoProfiles:
    async def summary(self, what, window):
        return None


async def test_the_slices_in_the_settings_are_sought_where_no_profile_names_any():
    feeds = await Catalogue(NoProfiles(), ["1", "2-00007b"]).feeds(
        TRAINABLE["SLICE_LOAD_LEVEL"], {}
    )
    asked = [feed.what["dataSub"].get("nsacfDataSub") for feed in feeds]
    assert [own["event"]["eventFilter"] for own in asked if own] == [
        [{"sst": 1}, {"sst": 2, "sd": "00007b"}]
    ] * 2
