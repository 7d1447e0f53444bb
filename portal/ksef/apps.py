from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.ksef"
    label = "efaktura"  # The released label; "ksef" is the billing app's.
