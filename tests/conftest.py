import gc
import signal

from hypothesis import HealthCheck, settings

from tests.support.reference import checks_messages

pytest_plugins = ["tests.support.servers", "tests.support.services", "tests.support.analytics"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# As the services do for themselves.
gc.set_threshold(50_000)
# A shell's background job ignores SIGINT, and so would every command that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

_SLOWEST = ("scenarios/", "deploy/test_running", "security/test_secured_job", "nwdaf/", "mtlf/")


def pytest_collection_modifyitems(items):
    """Those with real stacks go first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: not item.nodeid.removeprefix("tests/").startswith(_SLOWEST))


def pytest_terminal_summary(terminalreporter):
    if not checks_messages():
        terminalreporter.write_line(
            "No message was checked against 3GPP's OpenAPI files, which are not part of this "
            "project. NWDAF_REFERENCE names their folder.",
            yellow=True,
        )
