"""Whoever adds a table or a column of text must say what anonymising does to it."""

from django.apps import apps
from django.db import models
from simple_history.models import HistoricalChanges

from billing.privacy import inventory
from portal.privacy import inventory as sites

TEXT = (
    models.CharField,
    models.TextField,
    models.JSONField,
    models.FileField,
    models.BinaryField,
    models.GenericIPAddressField,
)


def free_text(model):
    return {f.name for f in model._meta.fields if isinstance(f, TEXT) and not f.choices}


def unclassified(model, tables):
    table = next((one for one in tables if one.model is model), None)
    # A history adds text of its own: the reason for each change.
    has_history = hasattr(model._meta, "simple_history_manager_attribute")
    if table is None:
        return free_text(model) | ({"history"} if has_history else set())
    if table.deleted:
        return set()
    reached = table.theirs or table.nearby or table.elsewhere
    return (free_text(model) - table.columns) | (
        {"history"} if has_history and not reached else set()
    )


def test_every_column_of_text_and_every_file_is_classified():
    impersonal = {*inventory.IMPERSONAL, *sites.IMPERSONAL}
    missing = {
        model._meta.label: columns
        for model in apps.get_models()
        if not issubclass(model, HistoricalChanges)
        and model not in impersonal
        and model._meta.app_label != "tariffs"
        and (columns := unclassified(model, inventory.TABLES))
    }
    assert missing == {}, (
        "Add these to billing/privacy/inventory.py or portal/privacy/inventory.py."
    )


def test_the_inventory_names_only_columns_that_exist():
    for table in inventory.TABLES:
        assert table.columns <= {field.name for field in table.model._meta.fields}, table.model
        assert table.theirs or not (table.erased or table.deleted), table.model
        assert table.nearby or not table.searched, table.model


def test_no_table_that_points_at_a_customer_passes_for_impersonal():
    personal = {table.model for table in inventory.TABLES if table.theirs}
    for model in (*inventory.IMPERSONAL, *sites.IMPERSONAL):
        assert personal.isdisjoint(field.related_model for field in model._meta.fields), model
