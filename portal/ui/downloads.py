"""HTTP responses that send a file. Checking access is left to the caller."""

import mimetypes

from django.db.models.fields.files import FieldFile
from django.http import FileResponse, Http404, HttpResponse
from django.utils.http import content_disposition_header

from billing.common.spreadsheets import XLSX_TYPE, Rows, csv_bytes, xlsx_bytes

FORMATS = ("xlsx", "csv")

# Python 3.11 knows these only if the system lists them.
mimetypes.add_type(XLSX_TYPE, ".xlsx")
mimetypes.add_type("image/webp", ".webp")


def download(
    content: bytes, name: str, content_type: str = "", *, inline: bool = False
) -> HttpResponse:
    """Send bytes as a file. The content type is guessed from `name` unless it is given."""
    headers = {"Content-Disposition": content_disposition_header(not inline, name) or ""}
    return HttpResponse(content, content_type or mimetypes.guess_type(name)[0], headers=headers)


def table_file(name: str, file_format: str, sheets: dict[str, Rows]) -> HttpResponse:
    """Send the sheets as an XLSX workbook, or only the first one as CSV."""
    data = csv_bytes(next(iter(sheets.values()))) if file_format == "csv" else xlsx_bytes(sheets)
    return download(data, f"{name}.{file_format}")


def pdf_file(name: str, pdf: bytes) -> HttpResponse:
    return download(pdf, name, "application/pdf", inline=True)


def stored_file(file: FieldFile, save_as: str = "") -> FileResponse:
    """Send a stored file: inline, or as a download named `save_as`. 404 if it is missing."""
    if not (file.name and file.storage.exists(file.name)):
        raise Http404
    return FileResponse(file.open("rb"), as_attachment=bool(save_as), filename=save_as)
