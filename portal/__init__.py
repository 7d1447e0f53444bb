"""The site: settings, routes and every page. It calls `billing` and `tariffs`."""

import billing  # noqa: F401 (it keeps the old import paths working, the site's too)
from portal.celery import app as celery_app

__all__ = ["celery_app"]
