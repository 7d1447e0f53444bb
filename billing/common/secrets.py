"""Passwords and keys that staff enter. They are stored encrypted, so a backup doesn't leak them."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac


def _cipher() -> Fernet:
    key = salted_hmac("struga.secrets", "", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))


def encrypt(secret: bytes) -> str:
    return _cipher().encrypt(secret).decode()


def decrypt(stored: str) -> bytes | None:
    """The secret, or None if it was stored under another `SECRET_KEY` and must be entered anew."""
    try:
        return _cipher().decrypt(stored)
    except InvalidToken:
        return None
