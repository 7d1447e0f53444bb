import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from portal.api.models import Token

PREFIX = "struga_"
MOST_PERSONAL = 10
# Noting every use would turn each read into a write.
USE_NOTED_EVERY = timedelta(minutes=10)


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so it needs neither a salt nor a slow hash.
    return hashlib.sha256(secret.encode()).hexdigest()


def personal_tokens(user: User) -> QuerySet[Token]:
    return Token.objects.filter(user=user, revoked_at=None)


def make_token(scope: Token.Scope, name: str, by: User) -> tuple[Token, str]:
    """A new token and its secret. Only a digest is stored, so the secret can't be shown again."""
    personal = scope == Token.Scope.PERSONAL
    if personal and personal_tokens(by).count() >= MOST_PERSONAL:
        raise Refusal(_("You can have at most %s tokens. Revoke one first.") % MOST_PERSONAL)
    secret = PREFIX + secrets.token_urlsafe(32)
    token = Token(
        scope=scope,
        name=name.strip(),
        user=by if personal else None,
        digest=_digest(secret),
        ending=secret[-4:],
        created_by=by,
    )
    check_fields(token)
    token.save()
    return token, secret


def find_token(secret: str) -> Token | None:
    """The token with this secret, unless it is revoked or its user is inactive."""
    usable = Token.objects.filter(digest=_digest(secret), revoked_at=None)
    return usable.exclude(user__is_active=False).select_related("user").first()


def note_use(token: Token) -> None:
    now = timezone.now()
    if not token.last_used_at or now - token.last_used_at > USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(last_used_at=now)


def revoke(token: Token) -> None:
    if not token.revoked_at:
        token.revoked_at = timezone.now()
        token.save(update_fields=["revoked_at"])


def revoke_personal_tokens(user: User, **_signal: Any) -> None:
    """Revoke a user's tokens on a new password: whoever knew the old one may have made some."""
    for token in personal_tokens(user):
        revoke(token)
