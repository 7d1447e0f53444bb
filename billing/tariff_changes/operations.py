"""From a finished draft to prices in force: the impact, the approval and what follows."""

from dataclasses import astuple
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.jobs import start as start_job
from billing.common.refusal import Refusal
from billing.contracts.revisions import note_change_for_all
from billing.invoicing.queries import still_moving_in
from billing.tariff_changes import announcing, drafts, jobs, publishing
from billing.tariff_changes.assessment import Assessment, reason_for
from billing.tariff_changes.models import Draft, Job, Policy
from billing.tariff_changes.queries import current_impact
from tariffs.models import Tariff
from tariffs.operations import store_erratum


def _start(kind: Job.Kind, tariff: Tariff, today: date, **fields: Any) -> Job:
    job = Job.objects.create(kind=kind, tariff=tariff, on=today, **fields)
    start_job(job)
    return job


@transaction.atomic
def start_impact(draft: Draft, version: int, today: date) -> Job:
    """Start the job that works out a draft's impact, in place of any earlier one."""
    draft = drafts.lock(draft, version)
    assessment = Assessment(draft, today)
    assessment.require_sound()
    drafts.drop_jobs(draft)
    return _start(
        Job.Kind.IMPACT,
        draft.tariff,
        today,
        draft=draft,
        fingerprint=assessment.fingerprint,
        total=assessment.contracts.count(),
    )


def _ready(draft: Draft, today: date) -> Assessment:
    assessment = Assessment(draft, today, publishing.locked_book(draft.tariff.area_id))
    assessment.require_sound()
    impact = current_impact(assessment)
    if impact is None or impact.state != Job.State.DONE:
        raise Refusal(_("Work out the impact of the draft as it now stands first."))
    return assessment


@transaction.atomic
def submit(draft: Draft, version: int, user: User, today: date) -> None:
    """Ask for a second person's approval."""
    draft = drafts.lock(draft, version)
    _ready(draft, today)
    if draft.submitted_by_id is None:
        draft.submitted_by = user
        draft.save()


@transaction.atomic
def publish_draft(draft: Draft, version: int, user: User, today: date) -> Draft:
    """Put a tariff or an erratum in force, then have corrections issued and customers told."""
    draft, policy = drafts.lock(draft, version), Policy.current()
    if policy.second_approval and draft.submitted_by_id in (None, user.pk):
        raise Refusal(_("One person sends a draft for approval, and another one publishes it."))
    assessment = _ready(draft, today)
    if draft.erratum:
        draft.changes = [astuple(amendment) for amendment in assessment.amendments]
        store_erratum(draft.tariff, assessment.spec.groups)
        note_change_for_all(assessment.reach, assessment.since, reason_for(draft))
    else:
        publishing.publish(draft.tariff, assessment.spec.groups)
    draft.published_by, draft.published_at = user, timezone.now()
    draft.save()
    if waiting := jobs.awaiting_correction(draft).count():
        _start(Job.Kind.CORRECTIONS, draft.tariff, today, draft=draft, total=waiting)
    news = not draft.erratum and announcing.worth_announcing(draft.tariff, today)
    if news and policy.notices != Policy.Notices.NONE and not still_moving_in():
        start_notices(draft.tariff, today)
    return draft


@transaction.atomic
def start_notices(tariff: Tariff, today: date) -> Job:
    """Tell the customers of a published tariff. Those already told are not told again."""
    if not announcing.worth_announcing(tariff, today):
        raise Refusal(_("Customers are told of a tariff only before or in its first price period."))
    return _start(Job.Kind.NOTICES, tariff, today, total=announcing.audience(tariff, today).count())
