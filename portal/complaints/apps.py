from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.complaints"
    label = "cases"  # As released. The billing app of this name has the plain label.
