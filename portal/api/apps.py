from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ApiConfig(AppConfig):
    name = "portal.api"
    verbose_name = _("API")

    def ready(self) -> None:
        from allauth.account.signals import password_changed, password_reset

        from portal.api.tokens import revoke_personal_tokens

        password_changed.connect(revoke_personal_tokens)
        password_reset.connect(revoke_personal_tokens)
