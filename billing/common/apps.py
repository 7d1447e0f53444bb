from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate, pre_migrate


class CommonConfig(AppConfig):
    name = "billing.common"

    def ready(self) -> None:
        from simple_history.signals import pre_create_historical_record

        from billing.common import actor, guards, roles

        pre_create_historical_record.connect(actor.record_reason)
        sender = apps.get_app_config("auth")
        pre_migrate.connect(guards.make_way, sender=sender)
        post_migrate.connect(guards.install, sender=sender)
        post_migrate.connect(roles.create_groups, sender=sender)
