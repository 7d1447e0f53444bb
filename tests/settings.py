import atexit
import os
import shutil
import tempfile

_data_dir = tempfile.mkdtemp(prefix="struga-test-")
atexit.register(shutil.rmtree, _data_dir, ignore_errors=True)
os.environ["STRUGA_DATA_DIR"] = _data_dir
# Tests never use an operator's own services. TEST_DATABASE_URL moves them to PostgreSQL.
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
_services = ["REDIS_URL", "EMAIL_URL", "STRUGA_PRODUCTION", "STRUGA_STORAGE", "STRUGA_SITE_URL"]
_services += ["STRUGA_REHEARSAL"]
for _name in _services + [name for name in os.environ if name.startswith("KSEF_")]:
    os.environ.pop(_name, None)

from portal.settings import *  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, unlike memory, can be shared with the live server's threads.
    DATABASES["default"]["TEST"] = {"NAME": f"{_data_dir}/test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    DATABASES["default"]["TEST"] = {"NAME": f"struga_test_{os.getpid()}"}
    DATABASES["default"]["CONN_MAX_AGE"] = 0

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Each test's client would otherwise index every static file anew.
WHITENOISE_AUTOREFRESH = True
