from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.delivery"
    label = "dispatch"  # As released. The billing app of this name has the plain label.
