from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from portal.office.models import Appointment


def staff_past_and_present() -> QuerySet[User]:
    ever = Q(is_staff=True) | Q(pk__in=Appointment.objects.values("user"))
    return User.objects.filter(ever).order_by("-is_staff", "email")
