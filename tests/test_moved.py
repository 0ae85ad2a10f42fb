"""The import paths of earlier releases."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import nwdaf_moved
from sbi_common.http.messages import Request
from sbi_common.protocol.codec import encode


def find(path):
    module, _, name = path.partition(":")
    return getattr(import_module(module), name) if name else import_module(module)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_each_old_path_has_one_row_which_leads_to_todays():
    rows = Path(nwdaf_moved.__file__).with_name("paths.txt").read_text().splitlines()
    olds = [row.split()[0] for row in rows if not row.startswith("#")]
    assert olds == sorted(set(olds))
    for old, new in nwdaf_moved.MOVED.items():
        assert new not in nwdaf_moved.MOVED or find(new).__file__, f"{old} leads to an old path"
        if ":" in old:
            assert find(old) is find(new), old
        else:
            assert find(old).__name__ == old
            assert Path(find(new).__file__).is_file(), new


def test_an_old_name_says_where_it_is_today():
    with pytest.warns(DeprecationWarning, match="has moved to sbi_common.protocol.codec.encode"):
        from sbi_common.codec import encode as old_encode
    assert old_encode is encode
    with pytest.raises(ImportError, match="no_such_name"):
        from sbi_common.codec import no_such_name  # noqa: F401


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_module_that_became_a_package_still_gives_all_its_names():
    names = {}
    exec("from sbi_common.http import *", names)
    assert names["Request"] is Request
    assert names.keys() >= {"JSON", "failed"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "module, kept, renamed",
    [("netdata.forecast", "Forecast", "Question"), ("sbi_common.events.interest", "merge", "Want")],
)
def test_a_module_that_stayed_still_gives_the_names_that_left(module, kept, renamed):
    names = {}
    exec(f"from {module} import *", names)
    assert names.keys() >= {kept, renamed}


@pytest.mark.parametrize(
    "statement",
    [
        "from anlf.analytic import Analytic",
        "from netdata.forecast import Question",
        "import sbi_common.events.delivery as d; d.pipeline.Delivery",
    ],
)
def test_an_old_path_works_as_a_programs_first_import(statement):
    subprocess.run([sys.executable, "-c", statement], check=True, capture_output=True)
