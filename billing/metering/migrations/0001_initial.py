from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(max_length=40, unique=True, verbose_name="meter number"),
                ),
                ("bare_number", models.CharField(db_index=True, editable=False, max_length=40)),
                (
                    "q3",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=7,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.1"))],
                        verbose_name="Q3 in m³/h",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(3),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="whole digits on the dial",
                    ),
                ),
                (
                    "radio_id",
                    models.CharField(
                        blank=True, db_index=True, max_length=40, verbose_name="radio module"
                    ),
                ),
                ("legalised", models.DateField(blank=True, null=True, verbose_name="legalised")),
            ],
            options={
                "verbose_name": "meter",
                "verbose_name_plural": "meters",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalMeter",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(db_index=True, max_length=40, verbose_name="meter number"),
                ),
                ("bare_number", models.CharField(db_index=True, editable=False, max_length=40)),
                (
                    "q3",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=7,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.1"))],
                        verbose_name="Q3 in m³/h",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(3),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="whole digits on the dial",
                    ),
                ),
                (
                    "radio_id",
                    models.CharField(
                        blank=True, db_index=True, max_length=40, verbose_name="radio module"
                    ),
                ),
                ("legalised", models.DateField(blank=True, null=True, verbose_name="legalised")),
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
                "verbose_name": "historical meter",
                "verbose_name_plural": "historical meters",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("main", "main meter"),
                            ("flat", "flat meter"),
                            ("garden", "garden meter"),
                            ("own_source", "meter on an own source"),
                            ("sewage", "sewage meter"),
                        ],
                        max_length=12,
                        verbose_name="role",
                    ),
                ),
                ("fitted", models.DateField(verbose_name="fitted")),
                ("first_day", models.DateField(editable=False, verbose_name="counts from")),
                (
                    "initial",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="initial reading"
                    ),
                ),
                ("removed", models.DateField(blank=True, null=True, verbose_name="removed")),
                (
                    "final",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=12,
                        null=True,
                        verbose_name="final reading",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="installations",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="installations",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter on a contract",
                "verbose_name_plural": "meters on contracts",
                "ordering": ["first_day", "id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalFault",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "daily_m3",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        help_text="Only where earlier readings give no mean.",
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="agreed m³ a day",
                    ),
                ),
                ("reason", models.CharField(max_length=500, verbose_name="reason")),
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
                (
                    "installation",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="metering.installation",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical meter fault",
                "verbose_name_plural": "historical meter faults",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Fault",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "daily_m3",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        help_text="Only where earlier readings give no mean.",
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="agreed m³ a day",
                    ),
                ),
                ("reason", models.CharField(max_length=500, verbose_name="reason")),
                (
                    "installation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="faults",
                        to="metering.installation",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "meter fault",
                "verbose_name_plural": "meter faults",
                "ordering": ["first_day"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalReading",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="reading in m³"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("utility", "read by the utility"),
                            ("remote", "remote reading"),
                            ("customer", "given by the customer"),
                            ("agreed", "agreed with the customer"),
                            ("initial", "initial reading"),
                            ("final", "final reading"),
                        ],
                        default="utility",
                        max_length=10,
                        verbose_name="source",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("accepted", "accepted"),
                            ("pending", "waiting for review"),
                            ("rejected", "rejected"),
                        ],
                        default="accepted",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("photo", models.TextField(blank=True, max_length=100, verbose_name="photo")),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                (
                    "created_at",
                    models.DateTimeField(blank=True, editable=False, verbose_name="created"),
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
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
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
                    "meter",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical reading",
                "verbose_name_plural": "historical readings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalInstallation",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("main", "main meter"),
                            ("flat", "flat meter"),
                            ("garden", "garden meter"),
                            ("own_source", "meter on an own source"),
                            ("sewage", "sewage meter"),
                        ],
                        max_length=12,
                        verbose_name="role",
                    ),
                ),
                ("fitted", models.DateField(verbose_name="fitted")),
                ("first_day", models.DateField(editable=False, verbose_name="counts from")),
                (
                    "initial",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="initial reading"
                    ),
                ),
                ("removed", models.DateField(blank=True, null=True, verbose_name="removed")),
                (
                    "final",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=12,
                        null=True,
                        verbose_name="final reading",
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
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="contract",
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
                    "meter",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical meter on a contract",
                "verbose_name_plural": "historical meters on contracts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                (
                    "value",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="reading in m³"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("utility", "read by the utility"),
                            ("remote", "remote reading"),
                            ("customer", "given by the customer"),
                            ("agreed", "agreed with the customer"),
                            ("initial", "initial reading"),
                            ("final", "final reading"),
                        ],
                        default="utility",
                        max_length=10,
                        verbose_name="source",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("accepted", "accepted"),
                            ("pending", "waiting for review"),
                            ("rejected", "rejected"),
                        ],
                        default="accepted",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "photo",
                    models.FileField(blank=True, upload_to="readings/%Y/", verbose_name="photo"),
                ),
                ("note", models.CharField(blank=True, max_length=500, verbose_name="note")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "created_by",
                    models.ForeignKey(
                        db_index=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="entered by",
                    ),
                ),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="metering.meter",
                        verbose_name="meter",
                    ),
                ),
            ],
            options={
                "verbose_name": "reading",
                "verbose_name_plural": "readings",
            },
        ),
        migrations.CreateModel(
            name="Alert",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "daily_m3",
                    models.DecimalField(decimal_places=3, max_digits=12, verbose_name="m³ a day"),
                ),
                (
                    "usual_daily_m3",
                    models.DecimalField(
                        decimal_places=3, max_digits=12, verbose_name="usual m³ a day"
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "notified_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="customer told"),
                ),
                (
                    "dismissed_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="dismissed"),
                ),
                ("ended", models.BooleanField(default=False, verbose_name="use is back to normal")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="alerts",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "high-use alert",
                "verbose_name_plural": "high-use alerts",
                "ordering": ["-last_day"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("contract", "first_day"), name="one_alert_a_spell"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="installation",
            constraint=models.UniqueConstraint(
                fields=("meter", "contract", "fitted"), name="one_fitting_a_day"
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("state", "pending")),
                fields=["created_at"],
                name="pending_readings",
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "accepted")),
                fields=("meter", "day"),
                name="one_reading_a_day",
            ),
        ),
    ]
