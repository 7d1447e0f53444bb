import io

from django.http import FileResponse

from billing.common.spreadsheets import Rows, csv_bytes, xlsx_bytes

FORMATS = ("xlsx", "csv")


def table_file(name: str, file_format: str, sheets: dict[str, Rows]) -> FileResponse:
    """A workbook, or its first sheet as CSV."""
    data = csv_bytes(next(iter(sheets.values()))) if file_format == "csv" else xlsx_bytes(sheets)
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=f"{name}.{file_format}")


def pdf_file(name: str, pdf: bytes) -> FileResponse:
    return FileResponse(io.BytesIO(pdf), filename=name)
