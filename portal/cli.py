import io
import os
import sys
from importlib import import_module

from django.core.exceptions import ImproperlyConfigured

REHEARSE_USAGE = """usage: struga rehearse FOLDER COMMAND [ARGUMENT ...]

Runs a command on a trial installation in FOLDER, which can't touch real data or reach anyone.
Begin with: struga rehearse FOLDER migrate"""


def main() -> None:
    """Run a management command: the entry point of `manage.py` and `struga`."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    for stream in (sys.stdout, sys.stderr):
        # Polish messages must not crash a command in an ASCII locale, such as cron's may be.
        if isinstance(stream, io.TextIOWrapper) and stream.encoding == "ascii":
            stream.reconfigure(encoding="utf-8")
    arguments = _rehearsed(sys.argv) if sys.argv[1:2] == ["rehearse"] else sys.argv
    if os.environ["DJANGO_SETTINGS_MODULE"] == "portal.settings":
        _load_settings()
    from django.core.management import execute_from_command_line

    execute_from_command_line(arguments)


def _rehearsed(arguments: list[str]) -> list[str]:
    """Enter the rehearsal of `rehearse FOLDER COMMAND…`, and return the command's arguments."""
    program, _rehearse, *rest = arguments
    if len(rest) < 2 or not rest[0].strip() or rest[0].startswith("-"):
        sys.exit(REHEARSE_USAGE)
    folder, *command = rest
    if any(word.startswith("--settings") for word in command):
        sys.exit("A rehearsal has its own settings. Leave out --settings.")
    os.environ["STRUGA_REHEARSAL"] = folder
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    return [program, *command]


def _load_settings() -> None:
    """A variable that is missing or unsafe ends the command with a line, not a traceback."""
    try:
        import_module("portal.settings")
    except ImproperlyConfigured as error:
        sys.exit(str(error))
