"""Bearer tokens. Each view takes tokens of one scope, and refuses the other with 403."""

from typing import Any

from django.contrib.auth.models import AnonymousUser, User
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.request import Request

from portal.api import tokens
from portal.api.models import Token


class BearerAuthentication(BaseAuthentication):
    scope: Token.Scope

    def authenticate(self, request: Request) -> tuple[User | AnonymousUser, Token] | None:
        scheme, _space, secret = get_authorization_header(request).decode("latin-1").partition(" ")
        if scheme.lower() != "bearer":
            return None
        token = tokens.find_token(secret.strip())
        if token is None:
            raise exceptions.AuthenticationFailed(_("This token is unknown or has been revoked."))
        if token.scope != self.scope:
            raise exceptions.PermissionDenied(_("This needs a %s.") % self.scope.label)
        tokens.note_use(token)
        return token.user or AnonymousUser(), token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class PersonalTokenAuthentication(BearerAuthentication):
    scope = Token.Scope.PERSONAL


class RemoteTokenAuthentication(BearerAuthentication):
    scope = Token.Scope.REMOTE


class PersonalTokenScheme(OpenApiAuthenticationExtension):
    target_class = PersonalTokenAuthentication
    name = "personalToken"
    description = "Made by a customer in the portal. It reaches what their login reaches."

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": self.description}


class RemoteTokenScheme(PersonalTokenScheme):
    target_class = RemoteTokenAuthentication  # type: ignore[assignment]
    name = "remoteReadingToken"
    description = "Made by staff in the back office. It can only post readings in bulk."
