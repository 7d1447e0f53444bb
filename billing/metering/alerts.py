"""Raising, lengthening and ending alerts of high use, one for each spell."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Count, Max, Q
from django.dispatch import Signal

from billing.common.bulk import id_list
from billing.metering.doubts import excesses_since
from billing.metering.high_use import SEASON, YEAR, Dial, History
from billing.metering.models import Alert, Installation, Reading
from billing.metering.timeline import with_ends
from billing.rating import inputs
from billing.rating.days import DAY, Days
from billing.rating.supply import SUPPLY

# Sent after commit, when there are new alerts to tell customers of.
alerts_raised = Signal()

# A contract whose newest reading is older than this is only having its history loaded.
NEWS_FOR = timedelta(days=120)
LOOK_BACK = NEWS_FOR + YEAR + 4 * SEASON
# Of a meter with more readings than this, one a week is enough beyond the last month.
MANY_READINGS = 150


def update_alerts(contract_ids: Collection[int], today: date) -> list[Alert]:
    """Judge each contract's latest use, in a fixed number of queries. Returns the new alerts.

    Lock the contracts first.
    """
    histories = dict(_histories(contract_ids, today))
    known = Alert.objects.filter(
        contract__in=id_list(contract_ids), last_day__gte=today - LOOK_BACK
    )
    latest = {alert.contract_id: alert for alert in known.order_by("last_day")}
    new: list[Alert] = []
    changed, mistaken = [], []
    for contract_id in sorted(histories.keys() | latest.keys()):
        history, alert = histories.get(contract_id), latest.get(contract_id)
        days = history.latest() if history else None
        if history is None or days is None:
            # A recent alert with no recent reading rested on one that has been withdrawn.
            if alert and alert.last_day >= today - NEWS_FOR:
                alert.ended = True
                changed.append(alert)
                mistaken += [] if alert.notified_at else [alert.pk]
            continue
        if alert and _continues(alert, history, days):
            alert.last_day, alert.ended = max(days.last, alert.last_day), False
            alert.daily_m3 = history.daily(days)
            changed.append(alert)
            continue
        if alert and alert.last_day >= days.last and not alert.notified_at:
            # A corrected reading, or history loaded since, shows that the alert was false.
            mistaken.append(alert.pk)
        elif alert and not alert.ended:
            alert.ended = True
            changed.append(alert)
        if not alert or days.first > alert.last_day:
            new += _alert_if_high(contract_id, history, days)
    _note_typos([alert for alert in (*new, *changed) if not alert.ended])
    Alert.objects.filter(pk__in=mistaken).delete()
    fields = ["last_day", "daily_m3", "ended", "doubtful"]
    Alert.objects.bulk_update(changed, fields, batch_size=2000)
    Alert.objects.bulk_create(new, batch_size=2000)
    if new or any(not (alert.ended or alert.notified_at) for alert in changed):
        transaction.on_commit(lambda: alerts_raised.send(Alert), robust=True)
    return new


def dismiss(alert: Alert, now: datetime) -> None:
    alert.dismissed_at = now
    alert.save(update_fields=["dismissed_at"])


def _note_typos(alerts: Sequence[Alert]) -> None:
    """High use that no slip explains is told at once, since the water may still be running."""
    found = excesses_since({alert.contract_id: alert.first_day for alert in alerts})
    mistyped = {contract_id for contract_id, excess in found if excess.guess}
    for alert in alerts:
        alert.doubtful = alert.contract_id in mistyped


def _continues(alert: Alert, history: History, days: Days) -> bool:
    # The usual use is that from before the spell, or a long leak would become the norm.
    usual = history.usual(alert.first_day)
    usual = alert.usual_daily_m3 if usual is None else usual
    between = Days(alert.last_day + DAY, days.first - DAY)
    unbroken = between.length <= 0 or (not alert.ended and history.is_high(between, usual))
    return unbroken and history.is_high(days, usual)


def _alert_if_high(contract_id: int, history: History, days: Days) -> Iterator[Alert]:
    usual = history.usual(days.first)
    if usual is not None and history.is_high(days, usual):
        yield Alert(
            contract_id=contract_id,
            first_day=days.first,
            last_day=days.last,
            daily_m3=history.daily(days),
            usual_daily_m3=usual,
        )


def _histories(contract_ids: Collection[int], today: date) -> Iterator[tuple[int, History]]:
    since = today - LOOK_BACK
    supplying = Installation.objects.filter(
        Q(removed=None) | Q(removed__gte=since), contract__in=contract_ids, role__in=SUPPLY
    )
    accepted = Reading.objects.filter(state=Reading.State.ACCEPTED, day__gte=since)
    counted = list(
        accepted.filter(meter__in=supplying.values("meter"))
        .values_list("meter")
        .annotate(Count("pk"), Max("day"))
    )
    fresh = [meter for meter, _count, newest in counted if newest >= today - NEWS_FOR]
    if not fresh:
        return
    watched = supplying.filter(meter__in=fresh).values("contract")
    installations = list(supplying.filter(contract__in=watched).select_related("meter", "contract"))
    dense = [meter for meter, count, _newest in counted if count > MANY_READINGS]
    mondays = [day for n in range(LOOK_BACK.days) if not (day := since + n * DAY).weekday()]
    rows = accepted.filter(
        ~Q(meter__in=dense) | Q(day__gte=today - SEASON) | Q(day__in=mondays),
        meter__in={one.meter_id for one in installations},
    )
    readings, by_contract = defaultdict(list), defaultdict(list)
    for meter_id, day, value in rows.values_list("meter", "day", "value"):
        readings[meter_id].append(inputs.Reading(day, value))
    for one in installations:
        by_contract[one.contract_id].append(one)
    for contract_id, fitted in by_contract.items():
        # An initial reading from before the look-back is left out with the readings after it.
        dials = [
            Dial([r for r in with_ends(i, readings[i.meter_id]) if r.day >= since], i.meter.digits)
            for i in fitted
        ]
        in_use = [dial for dial, one in zip(dials, fitted, strict=True) if not one.removed]
        if read_to := [dial.readings[-1].day for dial in in_use if dial.readings]:
            yield contract_id, History(dials, min(read_to))
