"""Runs one function, such as `bill` of `jobs.py` or `pdfs.race`, and prints its result as JSON."""

import json
import os
import sys
from importlib import import_module

import django

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    module, _dot, name = sys.argv[1].rpartition(".")
    job = getattr(import_module(f"tests.bench.{module or 'jobs'}"), name)
    print(json.dumps(job(*json.loads(sys.argv[2]))))
