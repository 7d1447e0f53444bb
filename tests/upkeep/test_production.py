"""Production settings, and the commands that the compose file runs."""

import json
import secrets
import shlex
import urllib.request
from contextlib import suppress
from urllib.error import HTTPError

import pytest

from tests.needs import ROOT
from tests.stack import RedisServer, Site, database, free_port, wait_for

pytestmark = pytest.mark.services

PRODUCTION = {
    "STRUGA_PRODUCTION": "1",
    "STRUGA_SITE_URL": "https://ebok.example.com",
    "SECRET_KEY": secrets.token_urlsafe(50),
}


@pytest.mark.parametrize(
    ("variable", "value"),
    [("SECRET_KEY", ""), ("SECRET_KEY", "krótki"), ("STRUGA_SITE_URL", ""), ("STRUGA_DEBUG", "1")],
)
def test_production_refuses_an_unsafe_setting_by_name(tmp_path, variable, value):
    with Site(tmp_path, **PRODUCTION | {variable: value}) as site:
        refusal = site.finish(site.start("-c", "import portal.settings"), expect=1)
    assert variable in refusal.splitlines()[-1]


def composed(program):
    """The commands of the compose file and the Dockerfile that run this program."""
    lines = (ROOT / "compose.yaml").read_text().splitlines()
    commands = [shlex.split(line.partition("command:")[2]) for line in lines if "command:" in line]
    commands.append(json.loads((ROOT / "Dockerfile").read_text().rpartition("CMD")[2]))
    return [command for command in commands if command[0] == program]


def get(port, path, **headers):
    class Stay(urllib.request.HTTPRedirectHandler):
        def redirect_request(self, *_arguments):
            return None

    opener = urllib.request.build_opener(Stay, urllib.request.ProxyHandler({}))
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", headers=headers)
    with suppress(ConnectionError, urllib.error.URLError):
        try:
            return opener.open(request, timeout=60)
        except HTTPError as response:
            return response


def test_the_compose_files_commands_serve_safely_and_refuse_demo_accounts(tmp_path):
    port = free_port()
    [web] = composed("gunicorn")
    web[web.index("--bind") + 1] = f"127.0.0.1:{port}"
    with database() as url, RedisServer() as redis, Site(tmp_path, **PRODUCTION) as site:
        site.env |= {"DATABASE_URL": url, "REDIS_URL": redis.url}
        # Nothing is sent here, so nothing need listen.
        site.env["EMAIL_URL"] = f"smtp://127.0.0.1:{free_port()}"
        site.env["STRUGA_FROM_EMAIL"] = "ebok@example.com"
        tables = "from portal.demo.tables import set_up_tables; set_up_tables()"
        site.script(f"{tables}; run('check', '--deploy', '--fail-level=WARNING')")
        started = [site.start("-m", *command) for command in [web, *composed("celery")]]
        assert json.load(wait_for(lambda: get(port, "/healthz"), "gunicorn"))["queue"] == "ok"
        assert get(port, "/").headers["Location"] == f"https://127.0.0.1:{port}/"
        secure = get(port, "/", **{"X-Forwarded-Proto": "https"})
        assert "max-age" in secure.headers["Strict-Transport-Security"]

        def healthy():
            return json.load(get(port, "/healthz"))["status"] == "ok"

        wait_for(healthy, "a worker to run the scheduler's heartbeat")
        assert [process.poll() for process in started] == [None] * 5

        site.script("from portal.demo.accounts import create_logins; create_logins()")
        unsafe = [["-c", "import portal.wsgi"], ["-m", *composed("celery")[0]]]
        for process in [site.start(*command) for command in unsafe]:
            assert "demo accounts" in site.finish(process, expect=1)
