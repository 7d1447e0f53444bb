from django.db import models

from billing.complaints.models import Case


class Errand(models.Model):
    """The answers that came with a case. The case holds its number, state, thread and files."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="errand")
    # The name of an `ErrandKind`.
    kind = models.CharField(max_length=40)
    # As the customer sent them, and as the clerk accepted them.
    answers = models.JSONField(default=dict)
    accepted_answers = models.JSONField(default=dict)
    accepted = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return str(self.case)
