"""Confirm the unusual readings that staff have accepted, and note the meters that stand still."""

from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import Exists, F, OuterRef, Subquery
from django.db.models.functions import Coalesce


def confirm_accepted(apps: Any, _editor: Any) -> None:
    history = apps.get_model("metering", "HistoricalReading").objects
    confirmation = apps.get_model("metering", "Confirmation")
    waited = history.filter(id=OuterRef("pk"), state="pending", value=OuterRef("value"))
    accepted = apps.get_model("metering", "Reading").objects.filter(
        Exists(waited), state="accepted", pk__in=history.values("id")
    )
    confirmation.objects.bulk_create(
        confirmation(meter_id=one.meter_id, day=one.day, value=one.value, reason=one.note)
        for one in accepted
    )


def note_standstills(apps: Any, _editor: Any) -> None:
    accepted = apps.get_model("metering", "Reading").objects.filter(state="accepted")
    standstill = apps.get_model("metering", "Standstill")
    own = accepted.filter(meter=OuterRef("meter"), day__gte=OuterRef("fitted"))
    values = own.order_by("-day").values("value")
    fitted = apps.get_model("metering", "Installation").objects.filter(
        removed=None, role__in=["main", "flat"]
    )
    unmoved = fitted.alias(last=Subquery(values[:1])).filter(
        last=Coalesce(Subquery(values[1:2]), F("initial"))
    )
    for one in unmoved:
        read = accepted.filter(meter=one.meter_id, day__gte=one.first_day).order_by("day")
        dial = [(one.first_day - timedelta(1), one.initial), *read.values_list("day", "value")]
        since, value = read_on, _value = dial.pop()
        while dial and dial[-1][1] == value:
            since = dial.pop()[0]
        if read_on - since >= timedelta(58):
            standstill.objects.create(installation=one, since=since, read_on=read_on, value=value)


class Migration(migrations.Migration):
    dependencies = [("metering", "0003_brakes")]

    operations = [
        migrations.RunPython(confirm_accepted, migrations.RunPython.noop),
        migrations.RunPython(note_standstills, migrations.RunPython.noop),
    ]
