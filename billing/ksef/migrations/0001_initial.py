import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("invoicing", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Batch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[
                            ("test", "test environment"),
                            ("demo", "pre-production (demo) environment"),
                            ("production", "production environment"),
                        ],
                        max_length=10,
                    ),
                ),
                ("reference", models.CharField(max_length=36, unique=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("uploading", "being uploaded"),
                            ("handed_over", "waiting for KSeF's answer"),
                            ("finished", "processed by KSeF"),
                            ("failed", "not processed"),
                        ],
                        db_index=True,
                        default="uploading",
                        max_length=12,
                    ),
                ),
                ("interactive", models.BooleanField(default=False)),
                ("size", models.PositiveIntegerField()),
                ("opened_at", models.DateTimeField()),
                ("answer", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="")),
            ],
        ),
        migrations.CreateModel(
            name="Recipient",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="ksef_recipient",
                        serialize=False,
                        to="invoicing.invoice",
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("identifier", models.CharField(max_length=16)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Contact",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("worker", models.CharField(blank=True, max_length=32)),
                ("worker_until", models.DateTimeField(null=True)),
                ("succeeded_at", models.DateTimeField(null=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
                ("retry_at", models.DateTimeField(null=True)),
                ("throttled", models.BooleanField(default=False)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_ksef_contact")
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalMunicipalUnit",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="unit's name")),
                (
                    "identifier",
                    models.CharField(
                        help_text="An internal identifier is the gmina's NIP, a hyphen and five digits.",
                        max_length=16,
                        verbose_name="unit's NIP or internal identifier",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical municipal unit",
                "verbose_name_plural": "historical municipal units",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalOptions",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "consumers",
                    models.BooleanField(
                        default=False,
                        help_text="Invoices to customers with a NIP always go through KSeF.",
                        verbose_name="send consumers' invoices too",
                    ),
                ),
                (
                    "offline",
                    models.BooleanField(
                        default=False,
                        help_text="Invoices get both QR codes and go to customers at once, and are sent to KSeF as soon as it answers.",
                        verbose_name="offline mode",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical KSeF settings",
                "verbose_name_plural": "historical KSeF settings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="MunicipalUnit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="unit's name")),
                (
                    "identifier",
                    models.CharField(
                        help_text="An internal identifier is the gmina's NIP, a hyphen and five digits.",
                        max_length=16,
                        verbose_name="unit's NIP or internal identifier",
                    ),
                ),
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="municipal_unit",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "municipal unit",
                "verbose_name_plural": "municipal units",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Options",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "consumers",
                    models.BooleanField(
                        default=False,
                        help_text="Invoices to customers with a NIP always go through KSeF.",
                        verbose_name="send consumers' invoices too",
                    ),
                ),
                (
                    "offline",
                    models.BooleanField(
                        default=False,
                        help_text="Invoices get both QR codes and go to customers at once, and are sent to KSeF as soon as it answers.",
                        verbose_name="offline mode",
                    ),
                ),
            ],
            options={
                "verbose_name": "KSeF settings",
                "verbose_name_plural": "KSeF settings",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_ksef_options")
                ],
            },
        ),
        migrations.CreateModel(
            name="HistoricalSubmission",
            fields=[
                (
                    "environment",
                    models.CharField(
                        choices=[
                            ("test", "test environment"),
                            ("demo", "pre-production (demo) environment"),
                            ("production", "production environment"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waiting to be sent"),
                            ("sent", "sent, no answer yet"),
                            ("accepted", "accepted"),
                            ("rejected", "rejected"),
                            ("withdrawn", "kept outside KSeF"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("xml", models.TextField(blank=True, max_length=200)),
                ("digest", models.CharField(blank=True, max_length=44)),
                ("replaces_digest", models.CharField(blank=True, max_length=44)),
                ("offline", models.BooleanField(default=False)),
                ("invoice_link", models.TextField(blank=True)),
                ("certificate_link", models.TextField(blank=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("number", models.CharField(blank=True, max_length=36, verbose_name="KSeF number")),
                ("session", models.CharField(blank=True, max_length=36)),
                ("accepted_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "batch",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ksef.batch",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="invoicing.invoice",
                    ),
                ),
                (
                    "receipt",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ksef.receipt",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical KSeF submission",
                "verbose_name_plural": "historical KSeF submissions",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="ksef",
                        serialize=False,
                        to="invoicing.invoice",
                    ),
                ),
                (
                    "environment",
                    models.CharField(
                        choices=[
                            ("test", "test environment"),
                            ("demo", "pre-production (demo) environment"),
                            ("production", "production environment"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "waiting to be sent"),
                            ("sent", "sent, no answer yet"),
                            ("accepted", "accepted"),
                            ("rejected", "rejected"),
                            ("withdrawn", "kept outside KSeF"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("xml", models.FileField(blank=True, max_length=200, upload_to="")),
                ("digest", models.CharField(blank=True, max_length=44)),
                ("replaces_digest", models.CharField(blank=True, max_length=44)),
                ("offline", models.BooleanField(default=False)),
                ("invoice_link", models.TextField(blank=True)),
                ("certificate_link", models.TextField(blank=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("number", models.CharField(blank=True, max_length=36, verbose_name="KSeF number")),
                ("session", models.CharField(blank=True, max_length=36)),
                ("accepted_at", models.DateTimeField(null=True)),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "batch",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submissions",
                        to="ksef.batch",
                    ),
                ),
                (
                    "receipt",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submissions",
                        to="ksef.receipt",
                    ),
                ),
            ],
            options={
                "verbose_name": "KSeF submission",
                "verbose_name_plural": "KSeF submissions",
            },
        ),
    ]
