"""A schedule says when days start and end, in the venue's time zone. Sessions are named here."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from roundlot.gateway.config.model import ScheduleConfig

_BASE_36 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"


class Schedule:
    """Times are seconds since the epoch. An `end` at or before `start` falls on the next date."""

    def __init__(self, config: ScheduleConfig, zone: ZoneInfo) -> None:
        self._config = config
        self._zone = zone

    def next_start(self, after_s: float) -> float:
        while True:
            after_s = self._next(self._config.start, after_s)
            if datetime.fromtimestamp(after_s, self._zone).weekday() in self._config.days:
                return after_s

    def next_end(self, after_s: float) -> float:
        return self._next(self._config.end, after_s)

    def next_market_close(self, after_s: float) -> float:
        return self._next(self._config.market_close or self._config.end, after_s)

    def is_open(self, now_s: float) -> bool:
        start_s = self.next_start(now_s - 2 * 86_400)
        while start_s <= now_s:
            if now_s < self.next_end(start_s):
                return True
            start_s = self.next_start(start_s)
        return False

    def _next(self, of_day: time, after_s: float) -> float:
        day = datetime.fromtimestamp(after_s, self._zone).date()
        while (moment_s := datetime.combine(day, of_day, self._zone).timestamp()) <= after_s:
            day += timedelta(days=1)
        return moment_s


def session_name(now: datetime, previous: str) -> str:
    """The date and the time of day, so that a feed reader can tell any two days apart."""
    count = (now.hour * 3600 + now.minute * 60 + now.second) * 16 + now.microsecond // 62_500
    if previous.startswith(f"{now:%y%m%d}"):
        count = max(count, int(previous[6:], 36) + 1)
    return f"{now:%y%m%d}" + "".join(_BASE_36[count // 36**place % 36] for place in (3, 2, 1, 0))
