"""Only those of allauth's views that the portal uses are routed, under allauth's own names."""

from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.urls import include, path, re_path

from portal.accounts import views

second_factor = [
    path("", mfa.index, name="mfa_index"),
    path("kod/", mfa.authenticate, name="mfa_authenticate"),
    path("potwierdz/", mfa.reauthenticate, name="mfa_reauthenticate"),
    path("wlacz/", totp.activate_totp, name="mfa_activate_totp"),
    path("wylacz/", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("kody/", recovery.view_recovery_codes, name="mfa_view_recovery_codes"),
    path("kody/nowe/", recovery.generate_recovery_codes, name="mfa_generate_recovery_codes"),
    path("kody/pobierz/", recovery.download_recovery_codes, name="mfa_download_recovery_codes"),
]

login = [
    path("logowanie/", account.login, name="account_login"),
    path("wyloguj/", account.logout, name="account_logout"),
    path("nieaktywne/", account.account_inactive, name="account_inactive"),
    path("rejestracja/", account.signup, name="account_signup"),
    path("potwierdz/", account.reauthenticate, name="account_reauthenticate"),
    path("e-mail/", account.email, name="account_email"),
    path(
        "e-mail/wyslano/", account.email_verification_sent, name="account_email_verification_sent"
    ),
    re_path(
        r"^e-mail/potwierdz/(?P<key>[-:\w]+)/$", account.confirm_email, name="account_confirm_email"
    ),
    path("haslo/", account.password_change, name="account_change_password"),
    path("haslo/ustaw/", account.password_set, name="account_set_password"),
    path("haslo/nowe/", account.password_reset, name="account_reset_password"),
    path("haslo/nowe/wyslano/", account.password_reset_done, name="account_reset_password_done"),
    path(
        "haslo/nowe/gotowe/",
        account.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^haslo/nowe/klucz/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        account.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("dwa-etapy/", include(second_factor)),
]

own = [
    path("", views.account, name="accounts-account"),
    path("dodaj-odbiorce/", views.add_customer, name="accounts-add-customer"),
    path("zaproszenie/<slug:token>/", views.invitation, name="accounts-invitation"),
]

sharing = [
    path("", views.sharing, name="accounts-sharing"),
    path("<int:pk>/odbierz/", views.withdraw_guest, name="accounts-withdraw-guest"),
    path("zaproszenia/<int:pk>/", views.cancel_invitation, name="accounts-cancel-invitation"),
    path("rezygnacja/", views.leave, name="accounts-leave"),
]

urlpatterns = [
    path("konto/", include(login + own)),
    path("klient/<str:customer>/dane/dostep/", include(sharing)),
]
