from django.apps import AppConfig


class PagesConfig(AppConfig):
    name = "portal.ksef"
    label = "efaktura"  # As released. The billing app of this name has the plain label.

    def ready(self) -> None:
        from billing.ksef.signals import round_ended
        from portal.ksef.alerts import tell_of_rejections

        round_ended.connect(tell_of_rejections)
