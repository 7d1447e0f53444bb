"""Pages under gunicorn on loopback: one visitor at a time, then a crowd during a billing run."""

import math
import socket
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import cycle, islice

import httpx

from tests.bench import towns
from tests.bench.figures import Figure
from tests.stack import wait_for

PAGES = {
    "home": "Portal: home",
    "bill": "Portal: bill",
    "office home": "Back office: home",
    "office bill": "Back office: invoice",
    "office search": "Back office: search",
}
MOST_MILLISECONDS = 100
BUILDINGS = 200
MANAGERS_PAGES = {
    "table": "/budynki/",
    "grid": "/budynki/odczyty/",
    "invoices": "/budynki/faktury/",
}
MANAGERS_MILLISECONDS = 1000
WORKERS = 4
USERS = 50
# The crowd stops when the run ends, or at either of these limits.
MOST_PAGES_A_USER = 60
MOST_SECONDS = 90
PAUSE_SECONDS = 1


def measure(town, port, quick):
    with towns.copy_of(town) as site:
        visitors = towns.do(site, "visitors", USERS if quick else 4 * USERS)
        address = _serve(site, port)
        with _browser(address) as browser:
            # Every worker compiles its templates on its first requests.
            for name in ["baseline", *PAGES]:
                _one_by_one(browser, visitors[: 5 * WORKERS], name)
            times = {name: _one_by_one(browser, visitors, name) for name in ["baseline", *PAGES]}
        baseline = f"a page of fixed text: {percentile(times['baseline'], 95):.0f} ms"
        figures = [
            Figure(
                f"{label}, 95th percentile of {len(visitors)}",
                f"{percentile(times[name], 95):.0f} ms (median {percentile(times[name], 50):.0f})",
                baseline,
                f"≤ {MOST_MILLISECONDS} ms",
                percentile(times[name], 95) <= MOST_MILLISECONDS,
            )
            for name, label in PAGES.items()
        ]
        alone = percentile([one for name in PAGES for one in times[name]], 95)
        figures += _manager(site, address, baseline)
        return [*figures, _crowd(site, address, visitors[:USERS], alone)]


def _manager(site, address, baseline):
    cookie = towns.do(site, "manager", BUILDINGS)
    with _browser(address) as browser:
        for name, path in MANAGERS_PAGES.items():
            times = [_open(browser, path, cookie) for _n in range(3 * WORKERS)]
            median = percentile(times, 50)
            yield Figure(
                f"Manager of {BUILDINGS} buildings: {name}, median of {len(times)}",
                f"{median:.0f} ms",
                baseline,
                f"≤ {MANAGERS_MILLISECONDS:,} ms",
                median <= MANAGERS_MILLISECONDS,
            )


def percentile(values, percent):
    """By nearest rank, so it is always a value that was measured."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


def _serve(site, port):
    # Binding here first means that no other program's server can get the requests.
    with socket.create_server(("127.0.0.1", port)) as listener:
        options = ["--bind", f"fd://{listener.fileno()}", "--workers", WORKERS, "--preload"]
        server = site.start("-m", "gunicorn", "portal.wsgi", *options, pass_fds=[listener.fileno()])
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"

    def answers():
        assert server.poll() is None, server.log.read_text()
        with _browser(address) as browser, suppress(httpx.TransportError):
            return browser.get("/").is_success

    wait_for(answers, "gunicorn")
    return address


def _browser(address):
    # Without TLS there are no certificates to load, which is slow for fifty clients.
    return httpx.Client(base_url=address, timeout=30, trust_env=False, verify=False)


def _open(browser, path, cookie):
    """Milliseconds until the page has arrived. A search with one result leads on to that record."""
    started = time.perf_counter()
    response = browser.get(path, headers={"Cookie": cookie})
    if response.next_request and "?q=" in path:
        response = browser.get(response.next_request.url.path, headers={"Cookie": cookie})
    response.raise_for_status()
    return (time.perf_counter() - started) * 1000


def _one_by_one(browser, visitors, name):
    return [_open(browser, *visitor[name]) for visitor in visitors]


def _crowd(site, address, visitors, alone):
    connection = site.connect(autocommit=True)
    [earlier] = connection.execute("SELECT max(id) FROM invoicing_run").fetchone()
    run = towns.start(site, "bill")

    def begun():
        query = "SELECT FROM invoicing_run WHERE id > %s"
        return connection.execute(query, [earlier]).rowcount or run.poll() is not None

    wait_for(begun, "the billing run")
    deadline, times, errors = time.monotonic() + MOST_SECONDS, [], []

    def browse(serial):
        with _browser(address) as browser:
            for name in islice(cycle(PAGES), serial, serial + MOST_PAGES_A_USER):
                try:
                    times.append(_open(browser, *visitors[serial][name]))
                except httpx.HTTPError as error:
                    errors.append(f"{name}: {type(error).__name__}")
                time.sleep(PAUSE_SECONDS)
                if run.poll() is not None or time.monotonic() > deadline:
                    return

    with ThreadPoolExecutor(USERS) as users:
        list(users.map(browse, range(USERS)))
    billed = towns.result(site, run)
    causes = "".join(f"; {count} × {cause}" for cause, count in Counter(errors).items())
    return Figure(
        f"{USERS} users at once, during a run that took {billed['seconds']:.0f} s",
        f"{len(errors)} errors in {len(times) + len(errors):,} pages{causes}; "
        f"95th percentile {percentile(times or [math.nan], 95):,.0f} ms",
        f"one user, no run: {alone:.0f} ms",
        "no errors",
        not errors,
    )
