import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contracts", "0001_initial"),
        ("ledger", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Counter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("series", models.CharField(max_length=4)),
                ("year", models.PositiveSmallIntegerField()),
                ("last", models.PositiveIntegerField(default=0)),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("series", "year"), name="one_counter")
                ],
            },
        ),
        migrations.CreateModel(
            name="Hold",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cause", models.CharField(max_length=24, verbose_name="cause")),
                ("reasons", models.JSONField(editable=False)),
                ("first_day", models.DateField(null=True, verbose_name="first day")),
                ("last_day", models.DateField(null=True, verbose_name="last day")),
                ("since", models.DateField(verbose_name="held since")),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="hold",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "held contract",
                "verbose_name_plural": "held contracts",
                "ordering": ["since", "contract_id"],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=24, unique=True, verbose_name="number")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("periodic", "Invoice"),
                            ("forecast", "Forecast invoice"),
                            ("settlement", "Settlement invoice"),
                            ("estimate", "Estimated invoice"),
                            ("correction", "Correcting invoice"),
                            ("surcharge", "Surcharge invoice"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("issued", models.DateField(db_index=True, verbose_name="issue date")),
                ("due", models.DateField(verbose_name="due date")),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "delivery",
                    models.CharField(
                        choices=[("paper", "paper invoice"), ("electronic", "e-invoice")],
                        max_length=10,
                        verbose_name="form of invoice",
                    ),
                ),
                (
                    "vat_percent",
                    models.DecimalField(decimal_places=2, max_digits=4, verbose_name="VAT rate"),
                ),
                ("net", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="net")),
                ("vat", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="VAT")),
                (
                    "gross",
                    models.DecimalField(decimal_places=2, max_digits=14, verbose_name="gross"),
                ),
                (
                    "balance_before",
                    models.DecimalField(
                        decimal_places=2, max_digits=14, verbose_name="balance before this invoice"
                    ),
                ),
                ("reason", models.TextField(blank=True, verbose_name="reason for the correction")),
                ("seller_json", models.JSONField(editable=False)),
                ("buyer_json", models.JSONField(editable=False)),
                ("working_json", models.JSONField(editable=False)),
                ("line_count", models.PositiveSmallIntegerField(editable=False)),
                ("fees_only", models.BooleanField(default=False, editable=False)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
                (
                    "corrects",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="invoicing.invoice",
                        verbose_name="corrects",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="contracts.customer",
                        verbose_name="customer",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoice",
                        to="ledger.entry",
                        verbose_name="ledger entry",
                    ),
                ),
                (
                    "previous",
                    models.OneToOneField(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="next",
                        to="invoicing.invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice",
                "verbose_name_plural": "invoices",
            },
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("read_by", models.DateField()),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="contracts.contract",
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charge",
                        to="invoicing.invoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="InvoiceLine",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField(verbose_name="position")),
                (
                    "side",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("before", "before the correction"),
                            ("after", "after the correction"),
                        ],
                        max_length=6,
                        verbose_name="side",
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[("water", "Water"), ("sewage", "Sewage")],
                        max_length=10,
                        verbose_name="service",
                    ),
                ),
                (
                    "item",
                    models.CharField(
                        choices=[
                            ("usage", "use"),
                            ("provisional", "provisional use"),
                            ("taken_back", "taken back"),
                            ("fee", "subscription fee"),
                            ("subsidy", "gmina's subsidy"),
                            ("surcharge", "surcharge"),
                        ],
                        max_length=12,
                        verbose_name="item",
                    ),
                ),
                ("group", models.CharField(max_length=40, verbose_name="tariff group")),
                ("tariff_id", models.BigIntegerField(editable=False, null=True)),
                ("first_day", models.DateField(verbose_name="first day")),
                ("last_day", models.DateField(verbose_name="last day")),
                (
                    "quantity",
                    models.DecimalField(decimal_places=4, max_digits=14, verbose_name="quantity"),
                ),
                (
                    "price",
                    models.DecimalField(decimal_places=4, max_digits=12, verbose_name="net price"),
                ),
                ("net", models.DecimalField(decimal_places=2, max_digits=14, verbose_name="net")),
                ("why", models.CharField(editable=False, max_length=20)),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                ("unit", models.CharField(blank=True, max_length=20, verbose_name="unit")),
                (
                    "invoice",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="invoicing.invoice",
                        verbose_name="invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "invoice line",
                "verbose_name_plural": "invoice lines",
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("on", models.DateField(verbose_name="issue date")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("running", "running"),
                            ("done", "finished"),
                            ("stopped", "stopped"),
                        ],
                        default="running",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "documents",
                    models.BooleanField(default=True, verbose_name="render and send afterwards"),
                ),
                ("cursor", models.BigIntegerField(default=0, editable=False)),
                ("total", models.PositiveIntegerField(default=0, verbose_name="contracts in all")),
                ("done", models.PositiveIntegerField(default=0, verbose_name="contracts done")),
                ("issued", models.PositiveIntegerField(default=0, verbose_name="invoices issued")),
                (
                    "waiting",
                    models.PositiveIntegerField(default=0, verbose_name="waiting for a reading"),
                ),
                ("held", models.PositiveIntegerField(default=0, verbose_name="contracts held")),
                (
                    "without_volume",
                    models.PositiveIntegerField(default=0, verbose_name="invoices with fees only"),
                ),
                ("error", models.TextField(blank=True, verbose_name="why it stopped")),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="started")),
                ("updated_at", models.DateTimeField(auto_now=True, verbose_name="last progress")),
                (
                    "started_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="started by",
                    ),
                ),
            ],
            options={
                "verbose_name": "billing run",
                "verbose_name_plural": "billing runs",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Stretch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("priced_to", models.DateField()),
                ("plan_json", models.JSONField()),
                ("position_json", models.JSONField()),
                (
                    "contract",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stretches",
                        to="contracts.contract",
                    ),
                ),
                (
                    "invoice",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stretch",
                        to="invoicing.invoice",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Wait",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("last_day", models.DateField(verbose_name="period's last day")),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="wait",
                        to="contracts.contract",
                        verbose_name="contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "missing reading",
                "verbose_name_plural": "missing readings",
                "ordering": ["last_day", "contract_id"],
            },
        ),
        migrations.AddIndex(
            model_name="invoice",
            index=models.Index(
                condition=models.Q(("fees_only", True)), fields=["issued"], name="fees_only"
            ),
        ),
        migrations.AddConstraint(
            model_name="charge",
            constraint=models.UniqueConstraint(
                fields=("contract", "first_day"), name="days_are_charged_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="invoiceline",
            constraint=models.UniqueConstraint(
                fields=("invoice", "position"), name="one_line_a_position"
            ),
        ),
        migrations.AddConstraint(
            model_name="invoiceline",
            constraint=models.CheckConstraint(
                condition=models.Q(("position__gte", 1)), name="lines_start_at_one"
            ),
        ),
        migrations.AddConstraint(
            model_name="stretch",
            constraint=models.UniqueConstraint(
                fields=("contract", "first_day"), name="days_are_billed_once"
            ),
        ),
    ]
