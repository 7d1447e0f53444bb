from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.complaints"
    label = "cases"  # The released label; "complaints" is the billing app's.
