"""Each API's name, version and paths are stated once, in `sbi_common.clients`."""

import ast
import re
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pytest

from sbi_common import clients
from sbi_common.clients.nwdaf import EVENT_SUBSCRIPTIONS
from sbi_common.clients.udm import SMF_REGISTRATION
from sbi_common.events.kinds import KINDS, NWDAF
from sbi_common.http.router import Resource

ROOT = Path(__file__).parents[3]
NAMES = {kind.service for kind in KINDS.values() if kind.service} | {
    value.api.name
    for module in iter_modules(clients.__path__, "sbi_common.clients.")
    for value in vars(import_module(module.name)).values()
    if isinstance(value, Resource)
}


def spelled(source):
    """The strings, other than docstrings, that are an API's name or have its version in a path."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
    return [
        text
        for text in texts
        if isinstance(text, str)
        if text in NAMES or re.search(r"(^|/n[a-z]+-[\w-]+)/v\d+\b", text)
    ]


@pytest.mark.parametrize(
    "source",
    ['f"{root}/nudm-sdm/v2/{supi}"', 'f"{root}/{api}/v1/things"', 'find("nadrf-datamanagement")'],
)
def test_a_url_built_by_hand_is_noticed(source):
    assert spelled(f"url = {source}")


def test_no_service_spells_a_peers_api():
    files = [*(ROOT / "services").rglob("*.py"), *(ROOT / "tools/nwdaf").rglob("*.py")]
    assert len(files) > 100
    assert {str(file): texts for file in files if (texts := spelled(file.read_text()))} == {}


def test_a_name_stays_within_its_segment():
    url = SMF_REGISTRATION.url("http://udm", supi="nai-a/b?c", session=5)
    assert url == "http://udm/nudm-uecm/v1/nai-a%2Fb%3Fc/registrations/smf-registrations/5"


def test_an_nwdaf_as_a_source_is_called_where_it_serves():
    assert EVENT_SUBSCRIPTIONS.url("") == NWDAF.path
