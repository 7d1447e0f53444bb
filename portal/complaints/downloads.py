"""A case's attachments and letter as HTTP responses. Checking access is left to the caller."""

import logging

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.complaints import letters
from billing.complaints.models import Case, Decision
from portal.ui.downloads import stored_file

logger = logging.getLogger(__name__)


class LetterNotReady(Refusal):
    pass


def attachment_response(case: Case, pk: int | str) -> FileResponse:
    attachment = get_object_or_404(case.attachments, pk=pk)
    return stored_file(attachment.file, attachment.name)


def letter_response(case: Case) -> FileResponse:
    """The decision letter's PDF, rendered if need be. Raises `LetterNotReady` if that fails."""
    decision = get_object_or_404(Decision, case=case)
    try:
        file = letters.letter_of(decision).file.open("rb")
    except Exception as error:
        logger.exception("The letter of decision %s could not be made.", decision.pk)
        raise LetterNotReady(
            _("The decision stands, but its letter could not be prepared. Please try later.")
        ) from error
    return FileResponse(file, filename=letters.file_name(case), content_type="application/pdf")
