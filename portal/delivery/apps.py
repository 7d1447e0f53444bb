from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.delivery"
    label = "dispatch"  # The released label; "delivery" is the billing app's.
