"""The demo's logins. Their password is public, so production refuses to start with them."""

from allauth.account.models import EmailAddress
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet

from billing.common.roles import Role

PASSWORD = "struga-demo-2026"
EMAILS = {
    "household": "dom@example.com",
    "manager": "zarzadca@example.com",
    "clerk": "biuro@example.com",
    "admin": "administrator@example.com",
}
_NAMES = {
    "household": ("Anna", "Przykładowa"),
    "manager": ("Marek", "Wzorcowy"),
    "clerk": ("Ewa", "Pokazowa"),
    "admin": ("Adam", "Testowy"),
}
_ROLES = {"clerk": [Role.CLERK], "admin": [Role.CLERK, Role.BILLING, Role.TARIFFS]}


def demo_logins() -> QuerySet[User]:
    """The demo's users in this database, even if their e-mail address has since been changed."""
    return User.objects.filter(username__in=[_username(role) for role in EMAILS]).order_by("pk")


def _username(role: str) -> str:
    return f"demo-{role}"


def create_logins() -> dict[str, User]:
    # Hashing is slow by design, so it is done once.
    password = make_password(PASSWORD)
    users = {}
    for role, email in EMAILS.items():
        user = users[role] = User.objects.create(
            username=_username(role),
            email=email,
            password=password,
            first_name=_NAMES[role][0],
            last_name=_NAMES[role][1],
            is_staff=role in _ROLES,
            is_superuser=role == "admin",
        )
        user.groups.set(Group.objects.filter(name__in=_ROLES.get(role, ())))
        EmailAddress.objects.create(user=user, email=email, verified=True, primary=True)
    return users
