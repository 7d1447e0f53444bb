from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from tariffs.models import Area


class Outage(models.Model):
    """A break in supply. The area's customers see it from when it is saved until it ends."""

    class Kind(models.TextChoices):
        PLANNED = "planned", _("Planned break in supply")
        FAILURE = "failure", _("Network failure")

    area = models.ForeignKey(Area, models.PROTECT, related_name="outages", verbose_name=_("area"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, default=Kind.PLANNED)
    starts_at = models.DateTimeField(_("start of the break"))
    ends_at = models.DateTimeField(
        _("end of the break"),
        null=True,
        blank=True,
        help_text=_("The notice disappears then. Leave it empty while the end is unknown."),
    )
    streets = models.TextField(
        _("streets"),
        max_length=2000,
        blank=True,
        help_text=_(
            "One a line, as in supply addresses. E-mails go only to these streets; "
            "with none, to the whole area."
        ),
    )
    details = models.TextField(_("what customers should know"), max_length=2000, blank=True)
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("outage notice")
        verbose_name_plural = _("outage notices")
        ordering = ["-starts_at"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}, {self.area}"

    def clean(self) -> None:
        if self.starts_at and self.ends_at and self.ends_at <= self.starts_at:
            raise ValidationError({"ends_at": _("The break must end after it starts.")})

    @property
    def street_list(self) -> list[str]:
        return [line.strip() for line in self.streets.splitlines() if line.strip()]


class AccessibilityStatement(models.Model):
    """The parts of the public statement that only the utility can supply."""

    published_on = models.DateField(_("portal published on"))
    reviewed_on = models.DateField(_("statement last reviewed on"))
    contact = models.CharField(
        _("contact for accessibility"),
        max_length=300,
        help_text=_("A person, with e-mail and phone."),
    )
    premises = models.TextField(
        _("accessibility of the office"),
        blank=True,
        help_text=_("Entrance, lifts, parking, assistance dogs, sign language."),
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("accessibility statement")
        verbose_name_plural = _("accessibility statement")
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_statement")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)
