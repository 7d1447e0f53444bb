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
        ("delivery", "0001_initial"),
        ("invoicing", "0001_initial"),
        ("ledger", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("filename", models.CharField(blank=True, max_length=200)),
                ("account", models.CharField(blank=True, max_length=34)),
                ("number", models.CharField(blank=True, max_length=40)),
                ("opening", models.DecimalField(decimal_places=2, max_digits=16, null=True)),
                ("closing", models.DecimalField(decimal_places=2, max_digits=16, null=True)),
                ("last_day", models.DateField(db_index=True)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="HistoricalInterestRate",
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
                            ("statutory", "statutory interest for delay"),
                            (
                                "commercial",
                                "statutory interest for delay in commercial transactions",
                            ),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="percent a year",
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
                "verbose_name": "historical interest rate",
                "verbose_name_plural": "historical interest rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPaymentSettings",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "note_threshold",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("10"),
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="smallest interest note, in zł",
                    ),
                ),
                (
                    "note_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(7),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days to pay an interest note",
                    ),
                ),
                (
                    "friendly_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="Zero sends none.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days before the due date for a friendly note",
                    ),
                ),
                (
                    "send_reminders",
                    models.BooleanField(default=True, verbose_name="send formal reminders"),
                ),
                (
                    "reminder_after_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days after the due date for a formal reminder",
                    ),
                ),
                (
                    "reminder_threshold",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("10"),
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="smallest debt to remind of, in zł",
                    ),
                ),
                (
                    "reminder_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(7),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days to pay after a reminder",
                    ),
                ),
                (
                    "wait_for_statement",
                    models.BooleanField(
                        default=True,
                        help_text="Remind only of what fell due before the last imported statement ends.",
                        verbose_name="wait for the bank statement",
                    ),
                ),
                (
                    "post_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days for a letter to arrive",
                    ),
                ),
                (
                    "mayor",
                    models.TextField(
                        blank=True, max_length=400, verbose_name="mayor: title and address"
                    ),
                ),
                (
                    "inspector",
                    models.TextField(
                        blank=True,
                        max_length=400,
                        verbose_name="district sanitary inspector: title and address",
                    ),
                ),
                (
                    "receivables_account",
                    models.CharField(
                        default="201", max_length=30, verbose_name="customers' accounts"
                    ),
                ),
                (
                    "water_account",
                    models.CharField(default="701", max_length=30, verbose_name="sales of water"),
                ),
                (
                    "sewage_account",
                    models.CharField(
                        default="702", max_length=30, verbose_name="sales of sewage services"
                    ),
                ),
                (
                    "vat_account",
                    models.CharField(default="221", max_length=30, verbose_name="VAT due"),
                ),
                (
                    "bank_account",
                    models.CharField(default="131", max_length=30, verbose_name="bank"),
                ),
                (
                    "cash_account",
                    models.CharField(default="101", max_length=30, verbose_name="cash desk"),
                ),
                (
                    "refunds_account",
                    models.CharField(
                        default="249", max_length=30, verbose_name="refunds to transfer"
                    ),
                ),
                (
                    "interest_income_account",
                    models.CharField(default="750", max_length=30, verbose_name="interest charged"),
                ),
                (
                    "interest_cost_account",
                    models.CharField(
                        default="751", max_length=30, verbose_name="interest returned"
                    ),
                ),
                (
                    "opening_account",
                    models.CharField(default="BO", max_length=30, verbose_name="opening balances"),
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
                "verbose_name": "historical payment settings",
                "verbose_name_plural": "historical payment settings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRefundRequest",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount"),
                ),
                ("account", models.CharField(max_length=26, verbose_name="bank account")),
                ("requested_on", models.DateField(verbose_name="day of the request")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "awaiting transfer"),
                            ("paid", "transferred"),
                            ("cancelled", "cancelled"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("settled_on", models.DateField(null=True, verbose_name="day of settling")),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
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
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="ledger.entry",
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
                    "requested_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical refund request",
                "verbose_name_plural": "historical refund requests",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="InterestRate",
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
                            ("statutory", "statutory interest for delay"),
                            (
                                "commercial",
                                "statutory interest for delay in commercial transactions",
                            ),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="valid from")),
                (
                    "percent",
                    models.DecimalField(
                        decimal_places=2,
                        max_digits=5,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="percent a year",
                    ),
                ),
            ],
            options={
                "verbose_name": "interest rate",
                "verbose_name_plural": "interest rates",
                "ordering": ["-valid_from", "kind"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("kind", "valid_from"), name="one_interest_rate_a_day"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Letter",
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
                            ("note", "interest note"),
                            ("reminder", "payment reminder"),
                            ("cut_off", "notice of cut-off"),
                        ],
                        max_length=10,
                    ),
                ),
                ("number", models.CharField(max_length=24, unique=True)),
                ("day", models.DateField()),
                ("due", models.DateField()),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("content_json", models.JSONField()),
                (
                    "contract",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contracts.contract",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="money_letters",
                        to="contracts.customer",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="letter",
                        to="ledger.entry",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="InterestCharge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                (
                    "debt",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
                    ),
                ),
                (
                    "note",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="payments.letter",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Dispatch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "notice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="delivery.notice",
                    ),
                ),
                (
                    "letter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dispatch",
                        to="payments.letter",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("mt940", "MT940"),
                            ("camt", "camt.053"),
                            ("table", "table"),
                            ("cash", "cash"),
                        ],
                        max_length=6,
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="day of payment")),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount"),
                ),
                (
                    "title",
                    models.CharField(blank=True, max_length=500, verbose_name="transfer title"),
                ),
                ("payer", models.CharField(blank=True, max_length=500, verbose_name="payer")),
                ("payer_account", models.CharField(blank=True, db_index=True, max_length=34)),
                ("reference", models.CharField(blank=True, max_length=100)),
                ("addressee", models.CharField(blank=True, max_length=60)),
                ("likeness", models.CharField(db_index=True, max_length=32)),
                ("needs_person", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "to be explained"),
                            ("booked", "booked"),
                            ("set_aside", "not a customer's"),
                            ("reversed", "reversed"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("remark", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="payments.payment",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="payments.bankstatement",
                    ),
                ),
            ],
            options={
                "verbose_name": "payment",
                "verbose_name_plural": "payments",
            },
        ),
        migrations.CreateModel(
            name="HistoricalPayment",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("mt940", "MT940"),
                            ("camt", "camt.053"),
                            ("table", "table"),
                            ("cash", "cash"),
                        ],
                        max_length=6,
                    ),
                ),
                ("day", models.DateField(db_index=True, verbose_name="day of payment")),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount"),
                ),
                (
                    "title",
                    models.CharField(blank=True, max_length=500, verbose_name="transfer title"),
                ),
                ("payer", models.CharField(blank=True, max_length=500, verbose_name="payer")),
                ("payer_account", models.CharField(blank=True, db_index=True, max_length=34)),
                ("reference", models.CharField(blank=True, max_length=100)),
                ("addressee", models.CharField(blank=True, max_length=60)),
                ("likeness", models.CharField(db_index=True, max_length=32)),
                ("needs_person", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "to be explained"),
                            ("booked", "booked"),
                            ("set_aside", "not a customer's"),
                            ("reversed", "reversed"),
                        ],
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("remark", models.CharField(blank=True, max_length=300, verbose_name="reason")),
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
                    "statement",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="payments.bankstatement",
                    ),
                ),
                (
                    "reverses",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="payments.payment",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical payment",
                "verbose_name_plural": "historical payments",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Booking",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "how",
                    models.CharField(
                        choices=[
                            ("account", "by the customer's own account"),
                            ("invoice", "by the document's number in the title"),
                            ("customer", "by the customer number in the title"),
                            ("staff", "by staff"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="booking",
                        to="ledger.entry",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bookings",
                        to="payments.payment",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="PaymentSettings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "note_threshold",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("10"),
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="smallest interest note, in zł",
                    ),
                ),
                (
                    "note_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(7),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days to pay an interest note",
                    ),
                ),
                (
                    "friendly_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="Zero sends none.",
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days before the due date for a friendly note",
                    ),
                ),
                (
                    "send_reminders",
                    models.BooleanField(default=True, verbose_name="send formal reminders"),
                ),
                (
                    "reminder_after_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days after the due date for a formal reminder",
                    ),
                ),
                (
                    "reminder_threshold",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("10"),
                        max_digits=8,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="smallest debt to remind of, in zł",
                    ),
                ),
                (
                    "reminder_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(7),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days to pay after a reminder",
                    ),
                ),
                (
                    "wait_for_statement",
                    models.BooleanField(
                        default=True,
                        help_text="Remind only of what fell due before the last imported statement ends.",
                        verbose_name="wait for the bank statement",
                    ),
                ),
                (
                    "post_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days for a letter to arrive",
                    ),
                ),
                (
                    "mayor",
                    models.TextField(
                        blank=True, max_length=400, verbose_name="mayor: title and address"
                    ),
                ),
                (
                    "inspector",
                    models.TextField(
                        blank=True,
                        max_length=400,
                        verbose_name="district sanitary inspector: title and address",
                    ),
                ),
                (
                    "receivables_account",
                    models.CharField(
                        default="201", max_length=30, verbose_name="customers' accounts"
                    ),
                ),
                (
                    "water_account",
                    models.CharField(default="701", max_length=30, verbose_name="sales of water"),
                ),
                (
                    "sewage_account",
                    models.CharField(
                        default="702", max_length=30, verbose_name="sales of sewage services"
                    ),
                ),
                (
                    "vat_account",
                    models.CharField(default="221", max_length=30, verbose_name="VAT due"),
                ),
                (
                    "bank_account",
                    models.CharField(default="131", max_length=30, verbose_name="bank"),
                ),
                (
                    "cash_account",
                    models.CharField(default="101", max_length=30, verbose_name="cash desk"),
                ),
                (
                    "refunds_account",
                    models.CharField(
                        default="249", max_length=30, verbose_name="refunds to transfer"
                    ),
                ),
                (
                    "interest_income_account",
                    models.CharField(default="750", max_length=30, verbose_name="interest charged"),
                ),
                (
                    "interest_cost_account",
                    models.CharField(
                        default="751", max_length=30, verbose_name="interest returned"
                    ),
                ),
                (
                    "opening_account",
                    models.CharField(default="BO", max_length=30, verbose_name="opening balances"),
                ),
            ],
            options={
                "verbose_name": "payment settings",
                "verbose_name_plural": "payment settings",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("id", 1)), name="one_set_of_payment_settings"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="RefundRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="amount"),
                ),
                ("account", models.CharField(max_length=26, verbose_name="bank account")),
                ("requested_on", models.DateField(verbose_name="day of the request")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "awaiting transfer"),
                            ("paid", "transferred"),
                            ("cancelled", "cancelled"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("settled_on", models.DateField(null=True, verbose_name="day of settling")),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refund_requests",
                        to="contracts.customer",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refund_request",
                        to="ledger.entry",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "refund request",
                "verbose_name_plural": "refund requests",
            },
        ),
        migrations.CreateModel(
            name="ReturnedInterest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=14)),
                ("working_json", models.JSONField()),
                (
                    "correction",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="returned_interest",
                        to="invoicing.invoice",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="returned_interest",
                        to="ledger.entry",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                condition=models.Q(("state", "queued")), fields=["day"], name="payment_queue"
            ),
        ),
    ]
