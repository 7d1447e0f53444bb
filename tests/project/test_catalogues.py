from collections import defaultdict

import pytest

from tests.project import messages


@pytest.mark.parametrize("app", messages.apps(), ids=lambda app: app.name)
def test_no_polish_string_is_missing_and_the_compiled_catalogue_is_current(app):
    used = messages.current(app, [])
    assert [message.id for message in messages.missing(used)] == []
    if len(used):
        compiled = messages.catalogue_path(app).with_suffix(".mo").read_bytes()
        assert compiled == messages.compiled(messages.stored(app))


def test_a_string_has_one_translation_in_all_apps():
    """Django merges the catalogues, so one app's wording would silently replace another's."""
    translations = defaultdict(set)
    for app in messages.apps():
        for message in messages.stored(app):
            if message.id:
                translations[message.context, message.id].add(message.string)
    assert {key: texts for key, texts in translations.items() if len(texts) > 1} == {}
