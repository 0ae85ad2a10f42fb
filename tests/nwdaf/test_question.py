import json

import pytest
import typer

from nwdaf.commands import question as q
from nwdaf.commands.options import duration


@pytest.mark.parametrize(("text", "seconds"), [("90", 90), ("1h30m", 5400), ("1.5D", 129600)])
def test_durations(text, seconds):
    assert duration(text) == seconds


@pytest.mark.parametrize("text", ["", "0s", "-1h", "1 month", "1h30", "999999999w"])
def test_bad_durations(text):
    with pytest.raises(typer.BadParameter):
        duration(text)


def test_slice_load_is_spelled_as_each_api_has_it():
    question = q.Question("SLICE_LOAD_LEVEL", filters=q.filters([], [], [], ["1-00007B"], [], None))
    slices = [{"sst": 1, "sd": "00007b"}]
    assert question.query()["event-id"] == "LOAD_LEVEL_INFORMATION"
    assert json.loads(question.query()["event-filter"]) == {"snssais": slices}
    subscription = question.event_subscription()
    assert (subscription["event"], subscription["snssaia"]) == ("SLICE_LOAD_LEVEL", slices)


def test_slice_load_with_no_slice_is_about_any():
    assert json.loads(q.Question("SLICE_LOAD_LEVEL").query()["event-filter"]) == {"anySlice": True}
    assert "event-filter" not in q.Question("NF_LOAD").query()
