"""The site: settings, routes and every page. It calls `billing` and `tariffs`."""

import billing  # noqa: F401 (importing it makes old import paths work, portal's included)
from portal.celery import app as celery_app

__all__ = ["celery_app"]
