from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.payments"
    label = "money"  # The released label; "payments" is the billing app's.
