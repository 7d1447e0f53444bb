"""Update and compile each app's Polish catalogue, and list what is not yet translated.

Usage: python -m tests.project.messages [APP ...], with apps as paths such as billing/invoicing.
It needs no gettext programs. The compiled catalogues are committed, so nor does an installation.
"""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog, Message
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po
from django.conf import settings
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parents[2]
KEYWORDS = DEFAULT_KEYWORDS | {
    "gettext_lazy": None,
    "gettext_noop": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
}
# An app's templates are in templates/<its name>/, and in these folders of the libraries it styles.
BORROWED_FOLDERS = {"accounts": ["account", "allauth", "mfa"], "office": ["admin", "registration"]}


def apps() -> list[Path]:
    packages = [*ROOT.glob("billing/*/__init__.py"), *ROOT.glob("portal/*/__init__.py")]
    return [ROOT / "tariffs", *sorted(file.parent for file in packages)]


def catalogue_path(app: Path) -> Path:
    return app / "locale" / "pl" / "LC_MESSAGES" / "django.po"


def _sources(app: Path) -> Iterator[str]:
    files = [file for file in app.rglob("*.py") if "migrations" not in file.parts]
    # A feature's templates go with its pages, where it has any.
    if app.parent.name == "portal" or not (ROOT / "portal" / app.name).exists():
        for folder in [app.name, *BORROWED_FOLDERS.get(app.name, [])]:
            files += (ROOT / "templates" / folder).rglob("*.*")
    if app.name == "household":
        files += [*ROOT.glob("portal/*.py"), *ROOT.glob("templates/*.*")]
    for file in sorted(files):
        text = file.read_text(encoding="utf-8")
        if file.suffix != ".py":
            text = "\n".join(line.strip() for line in templatize(text).splitlines())
        yield text


def stored(app: Path) -> Catalog:
    path = catalogue_path(app)
    return read_po(io.BytesIO(path.read_bytes())) if path.exists() else Catalog("pl")


def is_translated(message: Message) -> bool:
    return all(message.string) if message.pluralizable and message.string else bool(message.string)


def current(app: Path, others: list[Catalog]) -> Catalog:
    """The strings that the app uses now, translated as it or another app already has them."""
    if not settings.configured:
        settings.configure()
    old = stored(app)
    new = Catalog("pl", project="Struga", version="", fuzzy=False, header_comment="")
    new.creation_date = new.revision_date = old.creation_date
    new.last_translator = new.language_team = new.msgid_bugs_address = "Struga"
    for source in _sources(app):
        for _line, key, _notes, context in extract("python", io.BytesIO(source.encode()), KEYWORDS):
            known = (m for c in [old, *others] if (m := c.get(key, context)) and is_translated(m))
            same = (m.string for m in known if m.pluralizable == isinstance(key, tuple))
            new.add(key, next(same, None), context=context)
    return new


def compiled(catalogue: Catalog) -> bytes:
    output = io.BytesIO()
    write_mo(output, catalogue)
    return output.getvalue()


def save(app: Path, catalogue: Catalog) -> None:
    path = catalogue_path(app)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, sort_output=True)
    path.with_suffix(".mo").write_bytes(compiled(stored(app)))


def missing(catalogue: Catalog) -> list[Message]:
    return [message for message in catalogue if message.id and not is_translated(message)]


def main(names: list[str]) -> int:
    others, untranslated = [stored(app) for app in apps()], 0
    for app in [ROOT / name for name in names] or apps():
        catalogue = current(app, others)
        if len(catalogue):
            save(app, catalogue)
        for message in missing(catalogue):
            print(f"{catalogue_path(app).relative_to(ROOT)}: {message.id!r}")
            untranslated += 1
    return 1 if untranslated else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
