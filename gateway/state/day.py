"""One trading day: its books and ports, and the commands that change them."""

from typing import Any, Final, final

from roundlot.engine.book import Book
from roundlot.engine.engine import SECOND_NS, Engine
from roundlot.engine.listener import Listener
from roundlot.engine.reasons import Reason
from roundlot.gateway.history.listener_pair import ListenerPair
from roundlot.gateway.state.itch import FeedWriter
from roundlot.gateway.state.listings import Listings
from roundlot.gateway.state.ouch.tokens import TOKEN_BYTES
from roundlot.gateway.state.outbox import Batch
from roundlot.gateway.state.port import Port
from roundlot.gateway.state.reports import Reports
from roundlot.gateway.state.settings import PortSettings

DAY_NS: Final = 86_400_000_000_000
AUDIT_ENTRIES: Final = 1000  # the journal has the rest
_UNAUDITED: Final = {"symbols", "ports", "live", "parties", "locate"}

Command = dict[str, Any]  # JSON, as it is journalled; docs/journal.md lists the kinds


@final
class DayState:
    def __init__(self, onlooker: Listener | None = None) -> None:
        """An `onlooker` hears each of the engine's events before it is reported."""
        self.batch = Batch()
        self.listings = Listings()
        self.feed = FeedWriter(self.listings, self.batch)
        reports = Reports(self.feed)
        self.engine = Engine(reports if onlooker is None else ListenerPair(onlooker, reports))
        self.ports: dict[str, Port] = {}  # removed ones too: their streams stay in the journal
        self.streams: list[Port] = []  # by stream number, less one
        self.session = ""
        self.started_ns = 0
        self.first_ns = 0  # of the first command, which may come before the day starts
        self.halt_reasons: dict[str, str] = {}
        self.broken_trades: set[int] = set()
        # Kept for the operator, and never read here.
        self.live: dict[str, dict[str, Any]] = {"ports": {}, "symbols": {}}
        self.audit: list[Command] = []
        self._utc_offset_s = 0

    @property
    def weight(self) -> int:
        """How long a walk over its books takes, in orders. A symbol costs about 20."""
        return sum(port.open_orders for port in self.streams) + 20 * len(self.engine.books)

    def advance(self, now_ns: int, utc_offset_s: int) -> None:
        self.batch.timestamp = (now_ns + utc_offset_s * SECOND_NS) % DAY_NS
        self._utc_offset_s = utc_offset_s
        self.engine.advance(now_ns)

    def control(self, command: Command) -> None:
        """Carries out a command that has been checked: nothing here may refuse one."""
        kind = command["command"]
        self.first_ns = self.first_ns or self.engine.now_ns
        if "origin" in command and kind != "away_quote":  # quotes would drown the rest
            self._audit(command)
        if kind == "start_day":
            self._start_day(command)
        elif kind == "configure":
            self._configure(command)
        elif kind == "cancel_port":
            port = self.ports[command["port"]]
            port.cancel(port.orders(), Reason[command["reason"].upper()])
        elif kind == "bar_port":
            self.ports[command["port"]].barred = command["barred"]
        elif kind == "rearm_faults" or kind == "spend_fault":
            self._count_faults(command)
        elif kind == "away_quote":
            self.engine.set_away_quote(self._book(command), command["bid"], command["ask"])
        elif kind == "price_test":
            self.feed.price_test(self._book(command), command["on"])
            self.engine.set_price_test(self._book(command), command["on"])
        elif kind == "halt":
            self._halt(self._book(command), command["halted"], command["reason"])
        elif kind == "break_trade":
            self._break_trade(command)
        elif kind == "close_market":
            self._close_market()
        elif kind == "end_day":
            self._end_day()
        elif kind not in ("expire", "disconnect"):  # the time, or the audit trail, was enough
            raise ValueError(f"unknown command {kind!r}")

    def add_port(self, name: str, settings: dict[str, Any]) -> Port:
        stream = len(self.streams) + 1
        port = Port(name, stream, PortSettings(settings), self.engine, self.listings, self.batch)
        self.ports[name] = port
        self.streams.append(port)
        port.follow_faults(self.ports)
        return port

    def _audit(self, command: Command) -> None:
        entry = {key: value for key, value in command.items() if key not in _UNAUDITED}
        entry["time_ns"], entry["utc_offset_s"] = self.engine.now_ns, self._utc_offset_s
        self.audit.append(entry)
        del self.audit[:-AUDIT_ENTRIES]

    def _book(self, command: Command) -> Book:
        book = self.listings.book(command["symbol"])
        assert book is not None
        return book

    def _start_day(self, command: Command) -> None:
        self.session, self.started_ns = command["session"], self.engine.now_ns
        self.feed.system_event("O")
        self._configure(command)
        self.feed.system_event("S")
        self.feed.system_event("Q")

    def _configure(self, command: Command) -> None:
        """Each symbol and port that is named gets new settings, or is removed by a null."""
        for kind, entries in command["live"].items():
            merged = self.live.get(kind, {}) | entries
            self.live[kind] = {name: entry for name, entry in merged.items() if entry is not None}
        for symbol, settings in command["symbols"].items():
            book = self.listings.book(symbol)
            if book is not None:
                self.engine.cancel_all(book.orders(), Reason.SUPERVISORY)
                self._halt(book, True, "")
                del self.listings.books[self.listings.stock(book)]
            if settings is not None:
                book = self.listings.add(self.engine, symbol, settings)
                self.feed.directory(book)
                self._halt(book, False, "")
                self.feed.price_test(book, False)
        for name, settings in command["ports"].items():
            port = self.ports.get(name)
            if port is None:
                port = self.add_port(name, settings)
                port.dialect(port.settings.protocol).system_event(ord("S"))
            elif settings is None:
                port.cancel(port.orders(), Reason.SUPERVISORY)
            else:
                port.configure(PortSettings(settings))
                port.follow_faults(self.ports)
            port.removed = settings is None

    def _count_faults(self, command: Command) -> None:
        port = self.ports.get(command["port"])
        if port is None or port.faults is None:  # turned off since the connection was cut
            return
        if command["command"] == "rearm_faults":
            port.faults.rearm()
        else:
            port.faults.spend(command["fault"])

    def _halt(self, book: Book, halted: bool, reason: str) -> None:
        self.halt_reasons.pop(book.symbol, None)
        if reason:
            self.halt_reasons[book.symbol] = reason
        self.feed.trading_action(book, halted, reason)
        self.engine.set_halted(book, halted)

    def _break_trade(self, command: Command) -> None:
        match, code = command["match"], ord(command["reason"])
        self.broken_trades.add(match)
        for party in command["parties"]:
            dialect = self.ports[party["port"]].dialect(party["protocol"])
            token = party["token"].encode("latin-1").ljust(TOKEN_BYTES)
            dialect.broken(token, party["user_ref"], match, code)
        self.feed.broken_trade(self.engine.books[command["locate"] - 1], match)

    def _close_market(self) -> None:
        self.feed.system_event("M")
        self.engine.close_market()

    def _end_day(self) -> None:
        if not self.engine.market_closed:
            self.feed.system_event("M")
        self.engine.close()
        for port in self.streams:
            port.dialect(port.settings.protocol).system_event(ord("E"))
        self.feed.system_event("E")
        self.feed.system_event("C")
