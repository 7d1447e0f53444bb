from celery import shared_task
from django.utils import timezone

from portal.upkeep import chores
from portal.upkeep.models import Heartbeat


@shared_task
def heartbeat() -> None:
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": timezone.now()})
    chores.drop_old_backups()


@shared_task
def do_chore(chore_id: int) -> None:
    chores.do(chore_id)
