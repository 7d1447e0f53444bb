from collections.abc import Callable

from django.conf import settings
from django.utils import translation


def in_polish(write: Callable[[], str]) -> str:
    """Call `write` with Polish active: invoices are in Polish whatever the user's language."""
    with translation.override("pl"):
        return write()


def in_each_language(write: Callable[[], str]) -> dict[str, str]:
    """A text to store, in each of the interface's languages, by language code."""
    texts = {}
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            texts[language] = write()
    return texts


def in_language(texts: dict[str, str]) -> str:
    return texts.get(translation.get_language() or "") or texts.get(settings.LANGUAGE_CODE, "")
