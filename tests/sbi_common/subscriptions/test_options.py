import random

import pytest

from sbi_common.events.reporting import ReportingOptions
from sbi_common.protocol.problems import Problem
from sbi_common.subscriptions.options import checked_model_options, checked_options

NOW = 1_000_000_000  # 2001-09-09T01:46:40Z
CENTURY = 3_162_240_000
# For each attribute: the field that it sets, a value as spelled, and as read.
VALID = {
    "immRep": ("immediate", True, True),
    "notifMethod": ("method", "PERIODIC", "PERIODIC"),
    "repPeriod": ("period", 60, 60),
    "grpRepTime": ("guard_time", 5, 5),
    "maxReportNbr": ("max_reports", 3, 3),
    "monDur": ("expiry", "2001-09-09T03:46:41+02:00", NOW + 1),
    "notifFlag": ("flag", "RETRIEVAL", "RETRIEVAL"),
}


def test_each_attribute_sets_its_field_and_no_other():
    chance = random.Random(1)
    for _ in range(200):
        names = chance.sample(sorted(VALID), chance.randrange(len(VALID) + 1))
        expected = ReportingOptions(**{VALID[name][0]: VALID[name][2] for name in names})
        assert checked_options({name: VALID[name][1] for name in names}, "/at", NOW) == expected


@pytest.mark.parametrize(
    ("information", "attribute"),
    [
        ({"monDur": "2001-09-09T01:46:40Z"}, "monDur"),
        ({"maxReportNbr": 0}, "maxReportNbr"),
        ({"notifMethod": "SOMETIMES"}, "notifMethod"),
        ({"notifFlag": "LATER"}, "notifFlag"),
    ],
)
@pytest.mark.parametrize("check", [checked_options, checked_model_options])
def test_a_refusal_points_at_its_attribute(check, information, attribute):
    with pytest.raises(Problem, match=f"^/at/{attribute}:") as refusal:
        check(information, "/at", NOW)
    assert (refusal.value.status, refusal.value.cause) == (400, "OPTIONAL_IE_INCORRECT")


def test_a_period_is_from_a_second_to_a_century():
    for seconds in (1, CENTURY):
        assert checked_model_options({"repPeriod": seconds}, "/at", NOW).periodic
    for information, cause in [
        ({"repPeriod": 0}, "OPTIONAL_IE_INCORRECT"),
        ({"repPeriod": CENTURY + 1}, "OPTIONAL_IE_INCORRECT"),
        ({"notifMethod": "PERIODIC"}, "MANDATORY_IE_MISSING"),
    ]:
        with pytest.raises(Problem, match=r"^/at/repPeriod:") as refusal:
            checked_model_options(information, "/at", NOW)
        assert refusal.value.cause == cause


@pytest.mark.parametrize(
    ("instructions", "expected"),
    [
        (None, (0, False, False)),
        ({"bufferedNotifs": "SEND_ALL", "subscription": "CLOSE"}, (0, True, False)),
        ({"bufferedNotifs": "DISCARD_ALL"}, (12, False, False)),
        ({"bufferedNotifs": "DROP_OLD"}, (2, False, False)),
        ({"subscription": "CONTINUE_WITHOUT_MUTING"}, (0, False, True)),
    ],
)
def test_a_full_buffer_is_dealt_with_as_instructed(instructions, expected):
    assert ReportingOptions(instructions=instructions).muting_exception(12, 10) == expected
