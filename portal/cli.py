import gc
import os
import sys


def main() -> None:
    """Run a management command: the entry point of `manage.py` and `struga`."""
    # Start-up, runs and imports make many objects and few cycles: collecting less often is faster.
    gc.set_threshold(50_000)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)
