"""The demo's dates, all counted back from today."""

from dataclasses import dataclass
from datetime import date, timedelta

from billing.rating.days import DAY, add_months
from billing.rating.due_dates import working_day_from

# The longest history for which the tariff's last price change is still ahead.
MOST_MONTHS = 22


@dataclass(frozen=True)
class Calendar:
    today: date

    def ago(self, months: int, day: int = 1) -> date:
        """A day of the month that many months before this one."""
        return add_months(self.today.replace(day=day), -months)

    @property
    def tariff_starts(self) -> date:
        """A start that puts one price change eleven months ago and another next month."""
        return self.ago(MOST_MONTHS + 1, 20)

    def late_cycle(self, months: int) -> date:
        """The start of a cycle that has just ended a period, inside the window for readings."""
        day = self.today - timedelta(days=5)
        return add_months(day.replace(day=min(day.day, 28)), -months)

    @property
    def run_days(self) -> list[date]:
        """A run early in each month, one after each period of the late cycle, and one today."""
        monthly = [self.ago(months, 2) for months in range(MOST_MONTHS)]
        late = [self.late_cycle(months) + DAY for months in range(0, MOST_MONTHS, 2)]
        days = {working_day_from(day) for day in monthly + late}
        return sorted({day for day in days if day < self.today} | {self.today})
