from decimal import Decimal
from typing import Any

from django.db.models import Case, DecimalField, Q, Sum, When


class ExactSum(Sum):
    """A decimal sum that is exact on SQLite too, and zero over no rows."""

    def __init__(self, expression: Any, places: int = 2, filter: Q | None = None) -> None:
        self.places = places
        if filter:
            # SQL's own FILTER would need a template, and SQLite's sum already has one.
            expression = Case(When(filter, then=expression))
        super().__init__(
            expression, output_field=DecimalField(max_digits=18, decimal_places=places)
        )

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        # SQLite would add floats, so add whole units of the last place instead.
        scale = 10**self.places
        template = f"SUM(CAST(ROUND((%(expressions)s) * {scale}) AS INTEGER))"
        sql, params = self.as_sql(compiler, connection, template=template, **extra)
        return f"(COALESCE({sql}, 0) / {scale}.0)", params

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        sql, params = self.as_sql(compiler, connection, **extra)
        return f"COALESCE({sql}, 0)", params

    @property
    def empty_result_set_value(self) -> Decimal:  # type: ignore[override]
        return Decimal(0)

    def convert_value(self, value: Any, expression: Any, connection: Any) -> Decimal:
        return Decimal(str(value or 0)).quantize(Decimal(1).scaleb(-self.places))
