from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.tariff_changes"
    label = "tariff_editor"  # As released. The billing app of this name has the plain label.
