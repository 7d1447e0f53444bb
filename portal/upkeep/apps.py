from celery.signals import beat_init, worker_init
from django.apps import AppConfig
from django.core import checks


class UpkeepConfig(AppConfig):
    name = "portal.upkeep"

    def ready(self) -> None:
        from portal.upkeep import startup

        checks.register(startup.deployment_problems, checks.Tags.security, deploy=True)
        checks.register(startup.mail_server_problems, "mail", deploy=True)
        checks.register(startup.sender_problems, "mail")
        for signal in (worker_init, beat_init):
            signal.connect(startup.refuse_unsafe_start)
