"""A log format that keeps personal data and secrets out."""

import logging
import traceback
from types import TracebackType

ExceptionInfo = (
    tuple[type[BaseException], BaseException, TracebackType | None] | tuple[None, None, None]
)


class Impersonal(logging.Formatter):
    """Names routes rather than paths, and exceptions without their messages.

    A path can hold a customer's number or a reset key, and the message of a database or mail
    error often quotes a row or an address. The type and the traceback locate a fault well enough.
    """

    def format(self, record: logging.LogRecord) -> str:
        record = logging.makeLogRecord(vars(record) | {"exc_text": None})
        if request := getattr(record, "request", None):
            match = getattr(request, "resolver_match", None)
            route = f"/{match.route}" if match else "(no route)"
            status = getattr(record, "status_code", "")
            record.msg, record.args = f"{status} {getattr(request, 'method', '')} {route}", ()
        elif isinstance(record.args, dict) and "exc" in record.args:
            # Celery quotes a failed task's exception in the message itself.
            record.args = record.args | {"exc": str(record.args["exc"]).partition("(")[0]}
        return super().format(record)

    def formatException(self, ei: ExceptionInfo) -> str:
        lines: list[str] = []
        error, seen = ei[1], set()
        while error is not None and id(error) not in seen:
            seen.add(id(error))
            kind = type(error)
            lines = [
                *traceback.format_tb(error.__traceback__),
                f"{kind.__module__}.{kind.__qualname__}{_error_code(error)}\n",
                *lines,
            ]
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
        return "Traceback (messages left out):\n" + "".join(lines).rstrip()


def _error_code(error: BaseException) -> str:
    codes = (getattr(error, name, None) for name in ("errno", "sqlstate", "sqlite_errorname"))
    return next((f" [{code}]" for code in codes if code), "")
