from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.payments"
    label = "money"  # As released. The billing app of this name has the plain label.
