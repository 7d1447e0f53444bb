"""Forgetting people who never became customers."""

from datetime import date, timedelta
from functools import partial

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q

from billing.delivery.models import Message, Notice
from billing.errands.models import Application, BuyerInvitation
from billing.errands.move_in import letters

REJECTED_KEPT_FOR = timedelta(days=90)
UNDECIDED_KEPT_FOR = timedelta(days=365)
EXPIRED_KEPT_FOR = timedelta(days=30)


@transaction.atomic
def forget_old(today: date) -> None:
    """Delete old applications with their photos and notices, and old invitations."""
    rejected = Q(state=Application.State.REJECTED, closed__lt=today - REJECTED_KEPT_FOR)
    undecided = Q(state=Application.State.NEW, received__lt=today - UNDECIDED_KEPT_FOR)
    for application in Application.objects.filter(rejected | undecided).select_for_update():
        notices = Notice.objects.filter(key__startswith=letters.key_of(application))
        Message.objects.filter(notice__in=notices).delete()
        notices.delete()
        if application.photo:
            transaction.on_commit(partial(default_storage.delete, application.photo.name))
        application.delete()
    expired = BuyerInvitation.objects.filter(valid_until__lt=today - EXPIRED_KEPT_FOR)
    expired.exclude(application__state=Application.State.NEW).delete()
