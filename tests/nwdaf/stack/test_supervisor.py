import os
import signal

import psutil

from nwdaf.embedded.process import Process
from nwdaf.stack import supervisor as supervising
from nwdaf.stack.supervisor import Supervisor
from tests.support.stack import running, until


class Script(Process):
    def __init__(self, name, directory, script):
        super().__init__(name, directory)
        self._script = script

    def command(self):
        return ["/bin/sh", "-c", self._script]

    def ready(self):
        return "up" in self.log.read_text()


def test_restarts_come_later_and_later_until_the_process_has_run_steadily(tmp_path):
    now, delays = 0.0, []
    supervisor = Supervisor(lambda _: None, lambda: now)
    process = Script("sleeper", tmp_path, "exec sleep 600")
    supervisor.start([process])
    try:
        for lifetime in (1, 1, 1, 1, 1, 1, 1, 1, 60):
            now += lifetime
            died = now
            os.kill(process.pid, signal.SIGKILL)
            until(lambda: process.pid is None)
            while supervisor.tend() or process.pid is None:
                now += 0.25
            delays.append(now - died)
    finally:
        supervisor.stop()
    assert delays == [0.5, 1, 2, 4, 8, 16, 30, 30, 0.5]


def test_what_started_last_stops_first(tmp_path):
    supervisor = Supervisor(print)
    for name in ("server", "service"):
        script = f"trap 'echo {name} >> {tmp_path}/order; exit' TERM; echo up; sleep 600 & wait"
        supervisor.start([process := Script(name, tmp_path, script)])
        until(process.ready)
    supervisor.stop()
    assert (tmp_path / "order").read_text().split() == ["service", "server"]


def test_a_process_that_will_not_stop_is_killed_with_its_children(tmp_path):
    process = Script("deaf", tmp_path, "trap '' TERM; sleep 600 & echo up; wait").start()
    family = [parent := psutil.Process(process.pid), *parent.children()]
    process.stop(timeout=0.1)
    assert len(family) == 2
    until(lambda: not any(map(running, family)))


def test_a_long_log_is_moved_aside(tmp_path, monkeypatch):
    monkeypatch.setattr(supervising, "LARGEST_LOG", 2)
    supervisor = Supervisor(print)
    supervisor.start([process := Script("talker", tmp_path, "echo up; exec sleep 600")])
    until(process.ready)
    supervisor.tend()
    supervisor.stop()
    assert process.log.read_text() == ""
    assert (tmp_path / "logs" / "talker.log.1").read_text() == "up\n"
