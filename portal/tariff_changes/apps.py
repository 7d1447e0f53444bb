from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.tariff_changes"
    label = "tariff_editor"  # The released label, which must not change.
