from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.ksef"
    label = "efaktura"  # As released. The billing app of this name has the plain label.
