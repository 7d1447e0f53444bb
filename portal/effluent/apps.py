from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.effluent"
    label = "laboratory"  # The released label; "effluent" is the billing app's.
