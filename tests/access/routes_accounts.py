from django.utils import timezone

from portal.accounts import guests
from tests.access.table import ANYONE, HOLDER, HOUSEHOLD, LOGGED_IN, NOBODY, Route

OPEN = [
    "account_login",
    "account_logout",
    "account_inactive",
    "account_signup",
    "account_email_verification_sent",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key_done",
    # Without a login in progress it only leads back to the login page.
    "mfa_authenticate",
]
OWN_LOGIN = [
    "accounts-account",
    "accounts-add-customer",
    "account_reauthenticate",
    "account_email",
    "account_change_password",
    "account_set_password",
    "mfa_index",
    "mfa_reauthenticate",
]
# These send even a logged-in user away: to give the password again, or for want of a second factor.
AFTER_A_FRESH_LOGIN = [
    "mfa_activate_totp",
    "mfa_deactivate_totp",
    "mfa_view_recovery_codes",
    "mfa_generate_recovery_codes",
    "mfa_download_recovery_codes",
]


def routes(world):
    customer = {"customer": world.customer.number}
    guest = {"pk": world.users["guest"].accesses.get().pk}
    token = guests.invite(world.customer, "ola@example.com", world.users["holder"], timezone.now())
    invitation = {"pk": world.customer.invitations.get().pk}
    return [
        *(Route(name, ANYONE) for name in OPEN),
        *(Route(name, LOGGED_IN) for name in OWN_LOGIN),
        *(Route(name, NOBODY) for name in AFTER_A_FRESH_LOGIN),
        Route("account_confirm_email", ANYONE, {"key": "wrong"}, post=NOBODY),
        Route("account_reset_password_from_key", ANYONE, {"uidb36": "1", "key": "wrong"}),
        Route("accounts-invitation", ANYONE, {"token": token}),
        Route("accounts-sharing", HOLDER, customer),
        Route("accounts-withdraw-guest", HOLDER, customer | guest),
        Route("accounts-cancel-invitation", HOLDER, customer | invitation),
        Route("accounts-leave", HOUSEHOLD, customer),
        Route("accounts-new-code", NOBODY, {"pk": world.customer.pk}, post={"clerk"}),
        Route("accounts-office-withdraw", NOBODY, guest, post={"clerk"}),
    ]
