from django.apps import AppConfig


class KsefConfig(AppConfig):
    name = "billing.ksef"
    verbose_name = "KSeF"

    def ready(self) -> None:
        from billing.ksef import receivers  # noqa: F401
