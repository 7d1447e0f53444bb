from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords


class Logo(models.Model):
    """The utility's logo, re-encoded and small. It is kept in the row, so it changes atomically."""

    content = models.BinaryField()
    content_type = models.CharField(max_length=10)
    sha256 = models.CharField(max_length=64)
    # The uploaded file's, only ever shown.
    name = models.CharField(_("file"), max_length=110)
    width = models.PositiveSmallIntegerField()
    height = models.PositiveSmallIntegerField()
    history = HistoricalRecords(excluded_fields=["content"])

    class Meta:
        verbose_name = _("logo")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_logo")]

    def __str__(self) -> str:
        return self.name
