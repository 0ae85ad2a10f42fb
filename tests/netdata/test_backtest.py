import json
import subprocess
import sys

import pytest

from netdata.backtest import backtest
from sbi_common.protocol.times import format_time
from tests.netdata.simulated import PERCENT, START, daily, regular
from tests.support.reference import reference


def run(*arguments):
    command = [sys.executable, "-m", "nwdaf", "backtest", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def test_truths_and_baselines_on_a_ramp():
    ramp = regular([slot / 20 for slot in range(1200)])
    result = backtest({"ramp": ramp}, origins=3, **PERCENT)
    hour = next(trial for trial in result.trials if trial.task == "hour mean")
    # From 70% of 1200 slots to a day before the end.
    assert ((hour.times - START) / 300).tolist() == [840, 876, 912]
    assert 20 * hour.truth[0] == pytest.approx(845.5)
    assert 20 * hour.forecasts[0, 2:] == pytest.approx([839, 833.5, 845.5 - 288])
    assert hour.errors[2:] == pytest.approx([1, 12 / 6.5, 288 / 6.5], rel=0.04)


@pytest.mark.parametrize("headings", ["time,series,value", "time,nf_instance_id,load"])
def test_the_command_scores_a_file_and_draws_it(tmp_path, headings):
    rows = [
        f"{format_time(time)},{name},{value:.2f}"
        for name, series in {"a": daily(1, days=5), "b": daily(2, days=5)}.items()
        for time, value in zip(series.times, series.values, strict=True)
    ]
    (tmp_path / "load.csv").write_text("\n".join([headings, *rows]))
    done = run(tmp_path / "load.csv", "--origins", 10, "--json", "--plot", tmp_path / "plot.png")
    result = json.loads(done.stdout)
    assert (result["series"], len(result["tasks"])) == (2, 5)
    assert sum(band["count"] for band in result["calibration"]["model"]) == 2 * 5 * 10
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("row", "code", "message"),
    [("2024-01-01T00:00:00Z,a,1", 4, "training needs"), ("soon,a,1", 2, "line 2, column 1")],
)
def test_the_command_says_what_is_wrong_with_a_file(tmp_path, row, code, message):
    (tmp_path / "load.csv").write_text(f"time,series,value\n{row}\n")
    done = run(tmp_path / "load.csv")
    assert done.returncode == code
    assert message in done.stderr


@pytest.mark.soak
@pytest.mark.parametrize(("name", "target"), [("azure_vm", 0.82), ("nab_aws", 0.92)])
def test_error_on_measured_load(name, target):
    result = json.loads(run(reference(f"data/{name}.csv.gz"), "--json").stdout)
    assert result["errors"]["model"] <= target
    assert max(errors["model"] for errors in result["tasks"].values()) <= 1.05
