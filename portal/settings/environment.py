from pathlib import Path

import environ

from portal.settings import rehearsal

env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent.parent
# A wheel carries the top-level templates and static files inside the package.
ASSETS_DIR = PACKAGE_DIR / "assets" if (PACKAGE_DIR / "assets").is_dir() else PACKAGE_DIR.parent

DATA_DIR = Path(env.str("STRUGA_DATA_DIR", "") or "var").resolve()
_rehearsal = rehearsal.folder_of(env.str("STRUGA_REHEARSAL", ""), DATA_DIR)
REHEARSAL = _rehearsal is not None
if _rehearsal:
    DATA_DIR, env.ENVIRON = _rehearsal, rehearsal.cut_off()
DATA_DIR.mkdir(parents=True, exist_ok=True, mode=0o700)

PRODUCTION = env.bool("STRUGA_PRODUCTION", False)
REDIS_URL = env.str("REDIS_URL", "")
SITE_URL = env.str("STRUGA_SITE_URL", f"http://127.0.0.1:{env.str('PORT', '8000')}").rstrip("/")
