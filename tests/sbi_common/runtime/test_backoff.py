"""The delays between attempts."""

from itertools import accumulate

from sbi_common.runtime.backoff import Backoff


def test_delays_grow_to_the_longest_whether_counted_or_chained():
    backoff, expected = Backoff(0.25, 10), [0.25, 0.5, 1, 2, 4, 8, 10, 10]
    assert [backoff.delay(failures) for failures in range(1, 9)] == expected
    assert [*accumulate(range(8), lambda delay, _: backoff.after(delay), initial=0)][1:] == expected
    assert Backoff(4, 10, factor=1.5).delay(3) == 9


def test_a_count_that_grew_for_days_does_not_overflow():
    assert Backoff(0.375, 15, factor=1.5).delay(10**6) == 15
