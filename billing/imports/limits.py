"""How large a file may be. A 200,000-contract utility's contracts file is about 50 MB."""

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal

MEGABYTE = 2**20
MOST_BYTES = 256 * MEGABYTE
MOST_ROWS = 5_000_000
MOST_COLUMNS = 1000
MOST_PROBLEMS = 100_000
# A workbook is unpacked whole, and each sheet is held as a full rectangle of cells.
MOST_UNPACKED_BYTES = 768 * MEGABYTE
MOST_CELLS = 20_000_000


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise Refusal(
            _("The file is larger than %s MB. Split it into several files.")
            % (MOST_BYTES // MEGABYTE)
        )


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise Refusal(
            _("The file has more than %s rows. Split it into several files.")
            % formats.number(MOST_ROWS)
        )
