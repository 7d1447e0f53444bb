"""A rehearsal: Struga in a folder of its own, cut off from real data and outside services."""

import os
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

# Marks a folder as a rehearsal's, so that it stays one however it is started.
MARK = "REHEARSAL.txt"
DATABASE = "rehearsal.sqlite3"
# The only variables that a rehearsal's settings read. A new setting is thus ignored by default.
HARMLESS = ("PORT", "STRUGA_DEBUG", "STRUGA_CHUNK_SIZE")


def folder_of(named: str, data_dir: Path) -> Path | None:
    """The rehearsal's folder: the one named, or else a marked data directory. None if real."""
    if not named:
        return data_dir if (data_dir / MARK).exists() else None
    folder = Path(named).resolve()
    if (folder / MARK).exists():
        return folder
    try:
        if folder == data_dir or (folder.exists() and any(folder.iterdir())):
            raise ImproperlyConfigured(
                f"{folder} is in use, and not by a rehearsal. Name a new or empty folder."
            )
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        (folder / MARK).write_text("A rehearsal of Struga. Delete this folder to end it.\n")
    except OSError as error:
        raise ImproperlyConfigured(
            f"{folder} can't hold a rehearsal: {error.strerror}. Name a new or empty folder."
        ) from None
    return folder


def cut_off() -> dict[str, str]:
    """Drop the variables that Celery reads for itself, and return those left to the settings."""
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    return {name: os.environ[name] for name in HARMLESS if name in os.environ}
