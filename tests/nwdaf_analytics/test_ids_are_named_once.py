"""All about an Analytics ID stands in its own module, and no other source names one."""

import re

from nwdaf_analytics.plugins import names_of
from nwdaf_analytics.registry import ANALYTICS
from tests.support.reference import ROOT

NAMES = {name for analytic in ANALYTICS.values() for name in names_of(analytic)}
# The files and folders that may, each with the names that it may have.
EXCEPTIONS = {
    "libs/nwdaf_analytics/ids/": NAMES,
    # Events of the SMF's, the AF's and the NEF's APIs, which are spelt the same.
    "libs/nwdaf_analytics/inputs/": {"DISPERSION", "RED_TRANS_EXP", "UE_COMM", "UE_MOBILITY"},
    "libs/sbi_common/events/dialects.py": {"UE_COMM", "UE_MOBILITY", "USER_DATA_CONGESTION"},
    "services/dccf/sources/features.py": {"DISPERSION", "RED_TRANS_EXP"},
    # A simulated core, which stands for other vendors' NFs.
    "tools/coresim/": NAMES,
    # The demo's script, and examples in help texts.
    "tools/nwdaf/stack/demo.py": NAMES,
    "tools/nwdaf/commands/options.py": {"NF_LOAD"},
    "tools/nwdaf/console/static/models.js": {"NF_LOAD"},
    "tools/nwdaf/console/static/subscriptions.js": {"NF_LOAD"},
}


def test_no_other_source_names_an_analytics_id():
    named = {
        (file.relative_to(ROOT).as_posix(), name)
        for folder in ("libs", "services", "tools")
        for file in (ROOT / folder).rglob("*")
        if file.suffix in (".py", ".js", ".html")
        for name in NAMES.intersection(re.findall(r"\w+", file.read_text()))
    }
    used = {
        (path, name): exception
        for path, name in named
        for exception, names in EXCEPTIONS.items()
        if path.startswith(exception) and name in names
    }
    assert sorted(named - used.keys()) == []
    assert set(used.values()) == EXCEPTIONS.keys()
