"""Struga as an operator runs it: real processes, each with servers that the test starts itself."""

import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis

from tests import needs

OWN_VARIABLES = ("STRUGA_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "KSEF_", "DJANGO_", "SECRET_")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=90, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return result


def kill(process):
    """End a process that `Site.start` began, with its children, as a power cut would."""
    with suppress(ProcessLookupError):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class RedisServer:
    def __init__(self):
        self.program, self.port = needs.program("redis-server"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        options = ["--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self.process = subprocess.Popen([self.program, *options], stdout=subprocess.DEVNULL)
        wait_for(self._answers, "Redis")

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()

    def stop(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_error):
        self.stop()


def database_url(name):
    return urlsplit(needs.POSTGRES_URL)._replace(path=f"/{name}").geturl()


@contextmanager
def database(template_url=None):
    """The URL of a new PostgreSQL database, empty or a copy of another."""
    name = f"struga_{uuid.uuid4().hex[:12]}"
    template = f" TEMPLATE {urlsplit(template_url).path[1:]}" if template_url else ""
    with needs.postgres() as server:
        server.execute(f"CREATE DATABASE {name}{template}")
        try:
            yield database_url(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Site(ExitStack):
    """One installation. Leaving it ends every process that it started."""

    def __init__(self, folder, **variables):
        super().__init__()
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(OWN_VARIABLES)}
        self.env = inherited | {"STRUGA_DATA_DIR": str(self.folder / "var")} | variables
        self.python, self.cwd = sys.executable, needs.ROOT

    def start(self, *arguments, **options):
        """Start Python in the background. What it prints goes to the file at `.log`."""
        log = self.folder / f"{uuid.uuid4().hex[:8]}.log"
        with log.open("wb") as file:
            streams = {"stdout": file, "stderr": subprocess.STDOUT} | options
            process = subprocess.Popen(
                [self.python, *map(str, arguments)],
                cwd=self.cwd,
                env=self.env,
                start_new_session=True,
                **streams,
            )
        process.log = log
        self.callback(kill, process)
        return process

    def finish(self, process, expect=0):
        """Wait for a process, and return what it printed."""
        code, output = process.wait(1800), process.log.read_text()
        assert code == expect, output
        return output

    def manage(self, *arguments, expect=0):
        return self.finish(self.start("manage.py", *arguments), expect)

    def script(self, code):
        """Run Python in Struga's shell, where `run` calls a command. It saves start-ups."""
        preamble = "from django.core.management import call_command as run"
        return self.manage("shell", "-v0", "-c", f"{preamble}\n{code}")

    def worker(self, *arguments, **options):
        quiet = ["--without-mingle", "--without-gossip", "--without-heartbeat"]
        return self.start("-m", "celery", "-A", "portal", "worker", *quiet, *arguments, **options)

    def connect(self, **options):
        return self.enter_context(psycopg.connect(self.env["DATABASE_URL"], **options))
