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
            name="Draft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("erratum", models.BooleanField(default=False)),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                ("grid_json", models.JSONField()),
                ("version", models.PositiveIntegerField(default=1, verbose_name="version")),
                (
                    "published_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="time of publishing"),
                ),
                (
                    "changes",
                    models.JSONField(blank=True, default=list, verbose_name="corrected figures"),
                ),
                (
                    "published_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
                (
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="submitted by",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="drafts",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "draft of a tariff",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalDraft",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                ("erratum", models.BooleanField(default=False)),
                ("reason", models.CharField(blank=True, max_length=300, verbose_name="reason")),
                ("grid_json", models.JSONField()),
                ("version", models.PositiveIntegerField(default=1, verbose_name="version")),
                (
                    "published_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="time of publishing"),
                ),
                (
                    "changes",
                    models.JSONField(blank=True, default=list, verbose_name="corrected figures"),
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
                (
                    "published_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="published by",
                    ),
                ),
                (
                    "submitted_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="submitted by",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical draft of a tariff",
                "verbose_name_plural": "historical draft of a tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPolicy",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "second_approval",
                    models.BooleanField(
                        default=False,
                        verbose_name="a second person approves each tariff and erratum",
                    ),
                ),
                (
                    "notices",
                    models.CharField(
                        choices=[
                            ("email", "by e-mail, to those who have not turned it off"),
                            ("everyone", "to everyone, the way their invoices go (paper too)"),
                            ("none", "not on publishing"),
                        ],
                        default="email",
                        max_length=10,
                        verbose_name="tell customers what a new tariff means for them",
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
                "verbose_name": "historical rules for publishing tariffs",
                "verbose_name_plural": "historical rules for publishing tariffs",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Job",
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
                            ("impact", "Working out the impact"),
                            ("corrections", "Issuing corrections"),
                            ("notices", "Telling customers"),
                        ],
                        max_length=12,
                    ),
                ),
                ("on", models.DateField()),
                ("fingerprint", models.CharField(blank=True, max_length=64)),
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
                    ),
                ),
                ("cursor", models.BigIntegerField(default=0)),
                ("total", models.PositiveIntegerField(default=0)),
                ("done", models.PositiveIntegerField(default=0)),
                ("made", models.PositiveIntegerField(default=0)),
                ("error", models.TextField(blank=True)),
                ("updated_at", models.DateTimeField(auto_now=True)),
                (
                    "draft",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="repricing.draft",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Effect",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("before", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("after", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("percent", models.DecimalField(decimal_places=2, max_digits=14, null=True)),
                ("corrections", models.PositiveIntegerField(default=0)),
                ("corrected_by", models.DecimalField(decimal_places=2, default=0, max_digits=14)),
                ("problems", models.JSONField(null=True)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="contracts.contract",
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="effects",
                        to="repricing.job",
                    ),
                ),
            ],
            options={
                "ordering": ["contract_id"],
            },
        ),
        migrations.CreateModel(
            name="Move",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[("water", "Water"), ("sewage", "Sewage")], max_length=10
                    ),
                ),
                ("old_group", models.CharField(blank=True, max_length=40)),
                ("new_group", models.CharField(blank=True, max_length=40)),
                ("net_before", models.DecimalField(decimal_places=2, default=0, max_digits=14)),
                ("net_after", models.DecimalField(decimal_places=2, default=0, max_digits=14)),
                (
                    "effect",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="moves",
                        to="repricing.effect",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Policy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "second_approval",
                    models.BooleanField(
                        default=False,
                        verbose_name="a second person approves each tariff and erratum",
                    ),
                ),
                (
                    "notices",
                    models.CharField(
                        choices=[
                            ("email", "by e-mail, to those who have not turned it off"),
                            ("everyone", "to everyone, the way their invoices go (paper too)"),
                            ("none", "not on publishing"),
                        ],
                        default="email",
                        max_length=10,
                        verbose_name="tell customers what a new tariff means for them",
                    ),
                ),
            ],
            options={
                "verbose_name": "rules for publishing tariffs",
                "verbose_name_plural": "rules for publishing tariffs",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("pk", 1)), name="one_tariff_policy")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(
                condition=models.Q(("published_at", None)),
                fields=("tariff",),
                name="one_open_draft",
            ),
        ),
        migrations.AddConstraint(
            model_name="effect",
            constraint=models.UniqueConstraint(fields=("job", "contract"), name="one_effect"),
        ),
    ]
