from django.apps import AppConfig


class EfakturaConfig(AppConfig):
    name = "portal.efaktura"

    def ready(self) -> None:
        from billing.ksef.signals import round_ended
        from portal.efaktura.alerts import tell_of_rejections

        round_ended.connect(tell_of_rejections)
