"""Runs one function of `jobs.py` in this process, and prints its result as JSON."""

import json
import os
import sys
from importlib import import_module

import django

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    job = getattr(import_module("tests.bench.jobs"), sys.argv[1])
    print(json.dumps(job(*json.loads(sys.argv[2]))))
