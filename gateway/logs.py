"""The venue's log: one line for each event, on standard error."""

import logging

from roundlot.gateway.errors import printable


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        when = self.formatTime(record, "%Y-%m-%d %H:%M:%S")
        return f"{when} {record.levelname.lower():7} {printable(record.message)}"


def start() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Text())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("roundlot").setLevel(logging.INFO)
