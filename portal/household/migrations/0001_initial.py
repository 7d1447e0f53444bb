import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="AccessibilityStatement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("published_on", models.DateField(verbose_name="portal published on")),
                ("reviewed_on", models.DateField(verbose_name="statement last reviewed on")),
                (
                    "contact",
                    models.CharField(
                        help_text="A person, with e-mail and phone.",
                        max_length=300,
                        verbose_name="contact for accessibility",
                    ),
                ),
                (
                    "premises",
                    models.TextField(
                        blank=True,
                        help_text="Entrance, lifts, parking, assistance dogs, sign language.",
                        verbose_name="accessibility of the office",
                    ),
                ),
            ],
            options={
                "verbose_name": "accessibility statement",
                "verbose_name_plural": "accessibility statement",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_statement")
                ],
            },
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "delivery",
                    models.CharField(
                        choices=[("paper", "paper invoice"), ("electronic", "e-invoice")],
                        max_length=10,
                        verbose_name="form of invoice",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                ("text", models.TextField(verbose_name="wording agreed to")),
                ("given_by", models.CharField(max_length=254, verbose_name="given by")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "consent to e-invoices",
                "verbose_name_plural": "consents to e-invoices",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalAccessibilityStatement",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("published_on", models.DateField(verbose_name="portal published on")),
                ("reviewed_on", models.DateField(verbose_name="statement last reviewed on")),
                (
                    "contact",
                    models.CharField(
                        help_text="A person, with e-mail and phone.",
                        max_length=300,
                        verbose_name="contact for accessibility",
                    ),
                ),
                (
                    "premises",
                    models.TextField(
                        blank=True,
                        help_text="Entrance, lifts, parking, assistance dogs, sign language.",
                        verbose_name="accessibility of the office",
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
                "verbose_name": "historical accessibility statement",
                "verbose_name_plural": "historical accessibility statement",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalOutage",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("planned", "Planned break in supply"),
                            ("failure", "Network failure"),
                        ],
                        default="planned",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("starts_at", models.DateTimeField(verbose_name="start of the break")),
                (
                    "ends_at",
                    models.DateTimeField(
                        blank=True,
                        help_text="The notice disappears then. Leave it empty while the end is unknown.",
                        null=True,
                        verbose_name="end of the break",
                    ),
                ),
                (
                    "streets",
                    models.TextField(
                        blank=True,
                        help_text="One a line, as in supply addresses. E-mails go only to these streets; with none, to the whole area.",
                        max_length=2000,
                        verbose_name="streets",
                    ),
                ),
                (
                    "details",
                    models.TextField(
                        blank=True, max_length=2000, verbose_name="what customers should know"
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
                    "area",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.area",
                        verbose_name="area",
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
                "verbose_name": "historical outage notice",
                "verbose_name_plural": "historical outage notices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("planned", "Planned break in supply"),
                            ("failure", "Network failure"),
                        ],
                        default="planned",
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("starts_at", models.DateTimeField(verbose_name="start of the break")),
                (
                    "ends_at",
                    models.DateTimeField(
                        blank=True,
                        help_text="The notice disappears then. Leave it empty while the end is unknown.",
                        null=True,
                        verbose_name="end of the break",
                    ),
                ),
                (
                    "streets",
                    models.TextField(
                        blank=True,
                        help_text="One a line, as in supply addresses. E-mails go only to these streets; with none, to the whole area.",
                        max_length=2000,
                        verbose_name="streets",
                    ),
                ),
                (
                    "details",
                    models.TextField(
                        blank=True, max_length=2000, verbose_name="what customers should know"
                    ),
                ),
                (
                    "area",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outages",
                        to="tariffs.area",
                        verbose_name="area",
                    ),
                ),
            ],
            options={
                "verbose_name": "outage notice",
                "verbose_name_plural": "outage notices",
                "ordering": ["-starts_at"],
            },
        ),
    ]
