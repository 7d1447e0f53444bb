from django.db import migrations
from django.db.models import Q
from django.utils import timezone

# Only the reason for a duplicate has a KSeF number, or a question mark for one, in brackets.
DUPLICATE = r"\(([0-9]{10}-[0-9]{8}-[0-9A-F-]+|\?)\)"


def doubt(apps, schema_editor):
    """Mark what was counted as not in KSeF with no proof: duplicates, and failed batches."""
    unsent = apps.get_model("ksef", "Submission").objects.filter(state__in=["waiting", "rejected"])
    unproved = Q(reason__regex=DUPLICATE) | Q(batch__state="failed")
    unsent.filter(unproved).update(doubted_at=timezone.now())


def let_recipients_be_mended(apps, schema_editor):
    place = "" if schema_editor.connection.vendor == "sqlite" else " ON ksef_recipient"
    for event in ("update", "delete", "truncate"):
        schema_editor.execute(f"DROP TRIGGER IF EXISTS ksef_recipient_no_{event}{place}")


class Migration(migrations.Migration):
    dependencies = [("ksef", "0002_connection_and_doubts")]

    operations = [
        migrations.RunPython(let_recipients_be_mended, migrations.RunPython.noop),
        migrations.RunPython(doubt, migrations.RunPython.noop),
    ]
