import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(max_length=16, unique=True, verbose_name="customer number"),
                ),
                ("serial", models.PositiveBigIntegerField(editable=False, unique=True)),
                ("name", models.CharField(max_length=200, verbose_name="name or company")),
                (
                    "nip",
                    models.CharField(blank=True, db_index=True, max_length=10, verbose_name="NIP"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                (
                    "mailing_street",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="mailing street and number"
                    ),
                ),
                (
                    "mailing_postcode",
                    models.CharField(blank=True, max_length=10, verbose_name="mailing postcode"),
                ),
                (
                    "mailing_city",
                    models.CharField(blank=True, max_length=100, verbose_name="mailing town"),
                ),
                (
                    "commercial_interest",
                    models.BooleanField(
                        blank=True,
                        help_text="If left unknown, customers with a NIP pay the commercial rate.",
                        null=True,
                        verbose_name="commercial interest",
                    ),
                ),
                (
                    "muted_topics",
                    models.JSONField(blank=True, default=list, verbose_name="notices turned off"),
                ),
                ("search_text", models.TextField(editable=False)),
            ],
            options={
                "verbose_name": "customer",
                "verbose_name_plural": "customers",
                "ordering": ["serial"],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(max_length=40, unique=True, verbose_name="contract number"),
                ),
                ("starts", models.DateField(verbose_name="start date")),
                ("first_day", models.DateField(editable=False, verbose_name="first day billed")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                ("cycle_start", models.DateField(verbose_name="start of the billing cycle")),
                (
                    "supply_street",
                    models.CharField(max_length=200, verbose_name="supply street and number"),
                ),
                (
                    "supply_postcode",
                    models.CharField(max_length=10, verbose_name="supply postcode"),
                ),
                ("supply_city", models.CharField(max_length=100, verbose_name="supply town")),
                (
                    "billed_to",
                    models.DateField(editable=False, null=True, verbose_name="billed up to"),
                ),
                ("priced_to", models.DateField(editable=False, null=True)),
                ("search_text", models.TextField(editable=False)),
                (
                    "area",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="tariffs.area",
                        verbose_name="area",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="flats",
                        to="contracts.contract",
                        verbose_name="building's contract",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
                "verbose_name_plural": "contracts",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalContract",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(db_index=True, max_length=40, verbose_name="contract number"),
                ),
                ("starts", models.DateField(verbose_name="start date")),
                ("first_day", models.DateField(editable=False, verbose_name="first day billed")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                ("cycle_start", models.DateField(verbose_name="start of the billing cycle")),
                (
                    "supply_street",
                    models.CharField(max_length=200, verbose_name="supply street and number"),
                ),
                (
                    "supply_postcode",
                    models.CharField(max_length=10, verbose_name="supply postcode"),
                ),
                ("supply_city", models.CharField(max_length=100, verbose_name="supply town")),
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
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="contracts.contract",
                        verbose_name="building's contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical contract",
                "verbose_name_plural": "historical contracts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalContractFacts",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("household", "household"),
                            ("food_industry", "food industry"),
                            ("other", "other customer"),
                            ("municipality", "gmina"),
                        ],
                        max_length=20,
                        verbose_name="kind of customer",
                    ),
                ),
                (
                    "services",
                    models.CharField(
                        choices=[
                            ("water", "water only"),
                            ("sewage", "sewage only"),
                            ("both", "water and sewage"),
                        ],
                        max_length=10,
                        verbose_name="services",
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("meter", "main meter"),
                            ("flat_meter", "flat meter"),
                            ("norm", "average-use norms"),
                            ("declared", "declared volume"),
                        ],
                        max_length=20,
                        verbose_name="basis of billing",
                    ),
                ),
                (
                    "cycle_months",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="billing period in months",
                    ),
                ),
                ("forecast", models.BooleanField(default=False, verbose_name="monthly forecasts")),
                (
                    "delivery",
                    models.CharField(
                        choices=[("paper", "paper invoice"), ("electronic", "e-invoice")],
                        max_length=10,
                        verbose_name="form of invoice",
                    ),
                ),
                (
                    "building",
                    models.CharField(
                        choices=[("single", "single-family"), ("multi", "multi-unit")],
                        default="single",
                        max_length=10,
                        verbose_name="building",
                    ),
                ),
                ("zone", models.CharField(blank=True, max_length=60, verbose_name="supply zone")),
                (
                    "industrial_sewage",
                    models.BooleanField(default=False, verbose_name="industrial sewage"),
                ),
                (
                    "monthly_m3",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="agreed m³ a month",
                    ),
                ),
                ("norm", models.CharField(blank=True, max_length=40, verbose_name="norm")),
                (
                    "persons",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="persons"),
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
            ],
            options={
                "verbose_name": "historical contract terms",
                "verbose_name_plural": "historical contract terms",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCustomer",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(db_index=True, max_length=16, verbose_name="customer number"),
                ),
                ("serial", models.PositiveBigIntegerField(db_index=True, editable=False)),
                ("name", models.CharField(max_length=200, verbose_name="name or company")),
                (
                    "nip",
                    models.CharField(blank=True, db_index=True, max_length=10, verbose_name="NIP"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                (
                    "mailing_street",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="mailing street and number"
                    ),
                ),
                (
                    "mailing_postcode",
                    models.CharField(blank=True, max_length=10, verbose_name="mailing postcode"),
                ),
                (
                    "mailing_city",
                    models.CharField(blank=True, max_length=100, verbose_name="mailing town"),
                ),
                (
                    "commercial_interest",
                    models.BooleanField(
                        blank=True,
                        help_text="If left unknown, customers with a NIP pay the commercial rate.",
                        null=True,
                        verbose_name="commercial interest",
                    ),
                ),
                (
                    "muted_topics",
                    models.JSONField(blank=True, default=list, verbose_name="notices turned off"),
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
                "verbose_name": "historical customer",
                "verbose_name_plural": "historical customers",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDeclaration",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                (
                    "volume",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=12,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="volume in m³",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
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
            ],
            options={
                "verbose_name": "historical declared volume",
                "verbose_name_plural": "historical declared volumes",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalNorm",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=40, verbose_name="code")),
                ("description", models.CharField(max_length=200, verbose_name="description")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "monthly_m3",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="m³ a person a month",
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
                "verbose_name": "historical average-use norm",
                "verbose_name_plural": "historical average-use norms",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPin",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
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
                    "group",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.group",
                        verbose_name="tariff group",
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
                "verbose_name": "historical pinned group",
                "verbose_name_plural": "historical pinned groups",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRelease",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("last_day", models.DateField(verbose_name="last day")),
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
            ],
            options={
                "verbose_name": "historical release at zero",
                "verbose_name_plural": "historical releases at zero",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalUtility",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("nip", models.CharField(max_length=10, verbose_name="NIP")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                (
                    "emergency_phone",
                    models.CharField(blank=True, max_length=40, verbose_name="emergency phone"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("account", models.CharField(max_length=26, verbose_name="bank account")),
                (
                    "account_prefix",
                    models.CharField(
                        blank=True,
                        help_text="From the bank's mass-payment service. Without it, all pay into one account.",
                        max_length=20,
                        verbose_name="prefix of customers' accounts",
                    ),
                ),
                (
                    "window_days",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="How far from a period's last day its closing reading may be.",
                        validators=[django.core.validators.MaxValueValidator(14)],
                        verbose_name="reading window in days",
                    ),
                ),
                (
                    "due_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(14),
                            django.core.validators.MaxValueValidator(120),
                        ],
                        verbose_name="days to pay",
                    ),
                ),
                (
                    "paper_extra_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MaxValueValidator(30)],
                        verbose_name="extra days for a paper invoice",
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
                "verbose_name": "historical utility",
                "verbose_name_plural": "historical utility",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Norm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=40, verbose_name="code")),
                ("description", models.CharField(max_length=200, verbose_name="description")),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "monthly_m3",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="m³ a person a month",
                    ),
                ),
            ],
            options={
                "verbose_name": "average-use norm",
                "verbose_name_plural": "average-use norms",
                "ordering": ["code", "valid_from"],
                "constraints": [
                    models.UniqueConstraint(fields=("code", "valid_from"), name="one_norm_a_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="Pin",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(blank=True, null=True, verbose_name="last day")),
                ("reason", models.CharField(max_length=500, verbose_name="reason")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pins",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="tariffs.group",
                        verbose_name="tariff group",
                    ),
                ),
            ],
            options={
                "verbose_name": "pinned group",
                "verbose_name_plural": "pinned groups",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("last_day", models.DateField(verbose_name="last day")),
                ("reason", models.CharField(max_length=500, verbose_name="reason")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="releases",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "release at zero",
                "verbose_name_plural": "releases at zero",
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(verbose_name="first day")),
                ("reason", models.CharField(max_length=500, verbose_name="reason")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "settled_on",
                    models.DateField(blank=True, db_index=True, null=True, verbose_name="settled"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="revisions",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "change in billed time",
                "verbose_name_plural": "changes in billed time",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Utility",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("nip", models.CharField(max_length=10, verbose_name="NIP")),
                ("street", models.CharField(max_length=200, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                (
                    "emergency_phone",
                    models.CharField(blank=True, max_length=40, verbose_name="emergency phone"),
                ),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("account", models.CharField(max_length=26, verbose_name="bank account")),
                (
                    "account_prefix",
                    models.CharField(
                        blank=True,
                        help_text="From the bank's mass-payment service. Without it, all pay into one account.",
                        max_length=20,
                        verbose_name="prefix of customers' accounts",
                    ),
                ),
                (
                    "window_days",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="How far from a period's last day its closing reading may be.",
                        validators=[django.core.validators.MaxValueValidator(14)],
                        verbose_name="reading window in days",
                    ),
                ),
                (
                    "due_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(14),
                            django.core.validators.MaxValueValidator(120),
                        ],
                        verbose_name="days to pay",
                    ),
                ),
                (
                    "paper_extra_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MaxValueValidator(30)],
                        verbose_name="extra days for a paper invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "utility",
                "verbose_name_plural": "utility",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_utility")
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractFacts",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("household", "household"),
                            ("food_industry", "food industry"),
                            ("other", "other customer"),
                            ("municipality", "gmina"),
                        ],
                        max_length=20,
                        verbose_name="kind of customer",
                    ),
                ),
                (
                    "services",
                    models.CharField(
                        choices=[
                            ("water", "water only"),
                            ("sewage", "sewage only"),
                            ("both", "water and sewage"),
                        ],
                        max_length=10,
                        verbose_name="services",
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("meter", "main meter"),
                            ("flat_meter", "flat meter"),
                            ("norm", "average-use norms"),
                            ("declared", "declared volume"),
                        ],
                        max_length=20,
                        verbose_name="basis of billing",
                    ),
                ),
                (
                    "cycle_months",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="billing period in months",
                    ),
                ),
                ("forecast", models.BooleanField(default=False, verbose_name="monthly forecasts")),
                (
                    "delivery",
                    models.CharField(
                        choices=[("paper", "paper invoice"), ("electronic", "e-invoice")],
                        max_length=10,
                        verbose_name="form of invoice",
                    ),
                ),
                (
                    "building",
                    models.CharField(
                        choices=[("single", "single-family"), ("multi", "multi-unit")],
                        default="single",
                        max_length=10,
                        verbose_name="building",
                    ),
                ),
                ("zone", models.CharField(blank=True, max_length=60, verbose_name="supply zone")),
                (
                    "industrial_sewage",
                    models.BooleanField(default=False, verbose_name="industrial sewage"),
                ),
                (
                    "monthly_m3",
                    models.DecimalField(
                        blank=True,
                        decimal_places=3,
                        max_digits=10,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="agreed m³ a month",
                    ),
                ),
                ("norm", models.CharField(blank=True, max_length=40, verbose_name="norm")),
                (
                    "persons",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="persons"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="facts",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract terms",
                "verbose_name_plural": "contract terms",
                "ordering": ["valid_from"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("contract", "valid_from"), name="one_set_of_facts_a_day"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Declaration",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(verbose_name="day")),
                (
                    "volume",
                    models.DecimalField(
                        decimal_places=3,
                        max_digits=12,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="volume in m³",
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="note")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="declarations",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "declared volume",
                "verbose_name_plural": "declared volumes",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("contract", "day"), name="one_declaration_a_day"
                    )
                ],
            },
        ),
    ]
