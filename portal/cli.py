import io
import os
import sys


def main() -> None:
    """Run a management command: the entry point of `manage.py` and `struga`."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    for stream in (sys.stdout, sys.stderr):
        # Polish messages must not crash a command in an ASCII locale, such as cron's may be.
        if isinstance(stream, io.TextIOWrapper) and stream.encoding == "ascii":
            stream.reconfigure(encoding="utf-8")
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
