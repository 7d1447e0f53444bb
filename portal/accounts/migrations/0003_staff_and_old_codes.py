"""Take customers away from staff logins, and note the bills that each unused code is on."""

from django.db import migrations, models
from django.utils import timezone

REASON = "Konto pracownika nie może mieć dostępu do odbiorcy"


def withdraw_from_staff(apps, schema_editor):
    database = schema_editor.connection.alias

    def rows(label):
        return apps.get_model(label).objects.using(database)

    accesses, invitations = rows("accounts.Access"), rows("accounts.Invitation")
    # Former staff lose what they had gained by the time that their role ended.
    appointed_since = rows("office.HistoricalAppointment").filter(
        user=models.OuterRef("user"), history_date__gte=models.OuterRef("created_at")
    )
    of_staff = list(accesses.filter(models.Q(user__is_staff=True) | models.Exists(appointed_since)))
    for access in of_staff:
        theirs = accesses.filter(customer=access.customer_id)
        others = theirs.filter(level="holder").exclude(pk=access.pk).exists()
        invited = invitations.filter(customer=access.customer_id)
        (invited.filter(invited_by=access.user_id) if others else invited).delete()
        for going in list(theirs.filter(pk=access.pk) if others else theirs):
            rows("accounts.HistoricalAccess").create(
                id=going.pk,
                user_id=going.user_id,
                customer_id=going.customer_id,
                level=going.level,
                created_at=going.created_at,
                history_date=timezone.now(),
                history_type="-",
                history_change_reason=REASON,
            )
            going.delete()


def note_printed_codes(apps, schema_editor):
    database, code_model = schema_editor.connection.alias, apps.get_model("accounts.ActivationCode")
    codes = code_model.objects.using(database).filter(
        customer__invoices__document__created_at__gte=models.F("created_at")
    )
    link = code_model.printed_for.through
    pairs = codes.values_list("pk", "customer__invoices__contract").distinct()
    link.objects.using(database).bulk_create(
        [link(activationcode_id=code, contract_id=contract) for code, contract in pairs],
        batch_size=1000,
        ignore_conflicts=True,
    )


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_logged_access_and_printed_codes"),
        ("delivery", "0001_initial"),
        ("office", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(withdraw_from_staff, migrations.RunPython.noop),
        migrations.RunPython(note_printed_codes, migrations.RunPython.noop),
    ]
