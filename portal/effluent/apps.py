from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.effluent"
    label = "laboratory"  # As released. The billing app of this name has the plain label.
