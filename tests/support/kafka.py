"""Apache Kafka without Docker: Maven resolves its jars once, and Java runs one KRaft node."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from nwdaf.embedded.process import Process
from tests.support.ports import free_port
from tests.support.reference import missing

VERSION = "4.1.1"

_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>nwdaf</groupId><artifactId>test-kafka</artifactId><version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId>
      <version>{VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>"""


class Kafka(Process):
    """`url` is the bootstrap HOST:PORT. `settings` are added to the broker's properties."""

    def __init__(self, directory: Path, settings: dict[str, str] | None = None) -> None:
        super().__init__("kafka", directory)
        port = free_port(2)
        self.url, controller = f"127.0.0.1:{port}", f"127.0.0.1:{port + 1}"
        self._java = ["java", "-Xmx384m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
        self._java += ["-XX:-UsePerfData", "-cp", f"{jars()}/*"]
        self._properties = self.directory / "kafka.properties"
        self._settings = {
            "process.roles": "broker,controller",
            "node.id": "1",
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.url},CONTROLLER://{controller}",
            "advertised.listeners": f"PLAINTEXT://{self.url}",
            "log.dirs": str(self.directory / "kafka"),
            "log.cleaner.dedupe.buffer.size": str(4 << 20),
            "offsets.topic.num.partitions": "1",
            "offsets.topic.replication.factor": "1",
            "transaction.state.log.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            "group.initial.rebalance.delay.ms": "0",
            "group.min.session.timeout.ms": "500",
            # After a crash the node is refused until its former session has run out.
            "broker.heartbeat.interval.ms": "500",
            "broker.session.timeout.ms": "6000",
            **(settings or {}),
        }

    def command(self):
        return [*self._java, "kafka.Kafka", self._properties]

    def prepare(self):
        self._properties.write_text("".join(f"{k}={v}\n" for k, v in self._settings.items()))
        if not (self.directory / "kafka" / "meta.properties").exists():
            storage = ["kafka.tools.StorageTool", "format", "--cluster-id=bndkYWYtdGVzdC1rYWZrYQ"]
            _run([*self._java, *storage, "--config", self._properties])

    def ready(self):
        return b"Kafka Server started" in self.log.read_bytes()[self._log_start :]


def jars() -> Path:
    if not shutil.which("java"):
        missing("Kafka needs NWDAF_TEST_KAFKA, a Docker engine, or Java 17 and Maven")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "nwdaf"
    cache.mkdir(parents=True, exist_ok=True)
    folder = cache / f"kafka-{VERSION}"
    with (cache / "kafka.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            if not shutil.which("mvn"):
                missing("Kafka without a Docker engine needs Maven, to fetch its jars")
            with tempfile.TemporaryDirectory(dir=cache) as work:
                pom = Path(work, "pom.xml")
                pom.write_text(_POM)
                _run(["mvn", "--batch-mode", "--quiet", "-f", pom, "dependency:copy-dependencies"])
                Path(work, "target", "dependency").rename(folder)
    return folder


def _run(command):
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        missing(f"Kafka could not be set up; {command[0]} said:\n{done.stdout}{done.stderr}")
