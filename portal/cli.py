import os
import sys


def main() -> None:
    """Run a management command: the entry point of `manage.py` and `struga`."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
