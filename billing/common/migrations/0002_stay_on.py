from django.db import migrations


def keep_billing(apps, editor):
    """An installation that has issued invoices is live already, and must go on billing."""
    using = editor.connection.alias
    if apps.get_model("invoicing", "Invoice").objects.using(using).exists():
        apps.get_model("common", "Schedule").objects.using(using).create(pk=1, on=True)


class Migration(migrations.Migration):
    dependencies = [("common", "0001_initial"), ("invoicing", "0001_initial")]
    operations = [migrations.RunPython(keep_billing, migrations.RunPython.noop)]
