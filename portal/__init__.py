"""The site: settings, routes and every page. It calls `billing` and `tariffs`."""

from portal.celery import app as celery_app

__all__ = ["celery_app"]
