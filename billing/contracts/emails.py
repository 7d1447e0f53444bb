"""Several e-mail addresses written in one piece of text."""

import re

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal

# A domain ends at the first sign that it can't hold, so any such sign may part two addresses.
_ADDRESS = re.compile(r"(\w[^\s,;:<>()@]*@[\w.-]*\w)")
_BETWEEN = re.compile(r"\W*(?:(?:i|oraz|lub|albo|and|or)\W+)?", re.IGNORECASE)


def split_emails(text: str, field: str) -> list[str]:
    """The addresses in `text`, each once. Refuses anything but addresses and what parts them."""
    pieces = _ADDRESS.split(text) if text.count("@") > 1 else ["", text.strip(" ,;"), ""]
    found = list(filter(None, pieces[1::2]))
    if not all(map(_BETWEEN.fullmatch, pieces[::2])) or not all(map(_is_valid, found)):
        raise Refusal(
            _("“%s” is not an e-mail address, or several with commas between them.") % text[:100],
            field,
        )
    return list({address.casefold(): address for address in found}.values())


def _is_valid(address: str) -> bool:
    try:
        validate_email(address)
    except ValidationError:
        return False
    return True
