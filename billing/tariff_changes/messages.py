"""Messages of the tariff and subsidy imports, kept here to be in this app's catalogue."""

from django.utils.translation import gettext_lazy as _

GROUP_SHEET = _("Group sheet")
WRONG_PERIODS = _(
    "The price periods (%(months)s) need exactly these columns: %(wanted)s. "
    "The sheet has: %(found)s."
)
ONLY_WHOLE = _("A tariff is published whole or not at all, so its bad rows can't be skipped.")
NO_SUCH_TARIFF = _("“%(name)s” is neither a file nor a bundled tariff (%(known)s).")
DEFAULT_NAME = _("Tariff from %s")
PUBLISHED = _("Published “%(name)s” for area %(area)s, in force from %(day)s.")
ALREADY_PUBLISHED = _("This tariff is already published. Nothing was changed.")
WARNING = _("Warning: %s")
IN_BILLED_TIME = _(
    "The tariff starts in billed time. Run the correct command to issue the corrections."
)
SUBSIDIES = _("Gmina's subsidies")
SUBSIDIES_HELP = _("Net amounts per m³ that the gmina pays for a tariff group between two days.")
NO_SUCH_AREA = _("There is no area “%s”.")
NOT_PUBLISHED = _("The tariff was not published.")
DRY_RUN = _("Dry run: nothing was saved.")
