"""Invoice PDFs: against plain WeasyPrint, over a long haul, and on one Celery worker and two."""

import time

from celery import Celery

from tests.bench import towns
from tests.bench.figures import Figure
from tests.stack import RedisServer, wait_for

LEAST_TIMES_PLAIN = 2
LEAST_GAIN_OF_TWO_WORKERS = 1.7
MOST_GROWTH = 1.1
# A process's first documents load the fonts and fill the caches.
WARM_UP = 10


def measure(town, quick):
    """`town` is billed, and its documents wait in the outbox."""
    sample, haul = (20, 200) if quick else (100, 2000)
    with towns.copy_of(town) as site:
        race = towns.do(site, "pdfs.race", WARM_UP, sample)
        memory = towns.do(site, "pdfs.haul", haul)
    one, two = (_on_workers(town, workers, sample) for workers in (1, 2))
    times, growth = race["plain"] / race["own"], memory["last"] / memory["first"]
    return [
        Figure(
            f"PDFs, mean of {sample}",
            f"{race['own'] * 1000:.0f} ms, {times:.2f} × the baseline's rate",
            f"plain WeasyPrint: {race['plain'] * 1000:.0f} ms",
            f"≥ {LEAST_TIMES_PLAIN} ×",
            times >= LEAST_TIMES_PLAIN,
        ),
        Figure(
            f"PDFs: peak memory after {memory['count']:,}",
            f"{memory['last']:.0f} MB, {growth:.2f} ×",
            f"after a tenth of them: {memory['first']:.0f} MB",
            f"flat (≤ {MOST_GROWTH} ×)",
            growth <= MOST_GROWTH,
        ),
        Figure(
            "PDFs on two workers",
            f"{two:.1f} a second, {two / one:.2f} ×",
            f"one worker: {one:.1f} a second",
            f"≥ {LEAST_GAIN_OF_TWO_WORKERS} ×",
            two / one >= LEAST_GAIN_OF_TWO_WORKERS,
        ),
    ]


def _on_workers(town, workers, sample):
    """Documents a second, once the workers are warm."""
    with RedisServer() as redis, towns.copy_of(town) as site:
        site.env["REDIS_URL"] = redis.url
        database = site.connect(autocommit=True)

        def stored():
            return database.execute("SELECT count(*) FROM delivery_document").fetchone()[0]

        def reach(count):
            now = wait_for(lambda: stored() >= count and stored(), "PDFs", seconds=600, pause=0.25)
            return now, time.perf_counter()

        before = stored()
        with Celery(broker=redis.url, set_as_current=False) as client:
            for serial in range(workers):
                site.worker("-Q", "rendering", "-c", 1, "-n", f"bench-{serial}")
                client.send_task("billing.delivery.tasks.render_due", queue="rendering")
        first, started = reach(before + workers * WARM_UP)
        last, ended = reach(first + workers * sample)
        return (last - first) / (ended - started)
