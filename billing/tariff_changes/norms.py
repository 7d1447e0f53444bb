"""Changing the dated table of average-use norms."""

from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.models import ContractFacts, Norm
from billing.contracts.revisions import note_change_for_all


def _note(code: str, since: date) -> None:
    details = {"code": code, "day": formats.day(since)}
    reason = in_polish(lambda: _("Change of the norm %(code)s from %(day)s") % details)
    on_this_norm = ContractFacts.objects.filter(norm=code, monthly_m3=None)
    note_change_for_all(Q(pk__in=on_this_norm.values("contract")), since, reason)


@transaction.atomic
def save_norm(norm: Norm) -> None:
    """Add or change a value of one norm. Contracts already billed on it then await correction."""
    old = Norm.objects.filter(pk=norm.pk).first()
    norm.save()
    if old is None or (old.valid_from, old.monthly_m3) != (norm.valid_from, norm.monthly_m3):
        _note(norm.code, min(norm.valid_from, (old or norm).valid_from))


def can_delete(norm: Norm) -> bool:
    """Whether a value may be deleted: not if it is the first of a norm that contracts use."""
    earlier = Norm.objects.filter(code=norm.code, valid_from__lt=norm.valid_from)
    return earlier.exists() or not ContractFacts.objects.filter(norm=norm.code).exists()


@transaction.atomic
def delete_norm(norm: Norm) -> None:
    if not can_delete(norm):
        raise Refusal(_("Contracts use this norm, and it has no earlier value."))
    norm.delete()
    _note(norm.code, norm.valid_from)
