"""The flow of `roundlot serve --flow` makes a market with seeded orders, on two internal ports."""

import logging
import random
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

from librt.strings import BytesWriter

from roundlot.engine.book import Book
from roundlot.engine.order import MAX_SHARES
from roundlot.engine.prices import CENT, DOLLAR, MAX_PRICE, NO_RANK
from roundlot.gateway.app.local_operator import LocalOperator
from roundlot.gateway.app.server import Server
from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.journal.sequencer import Sequencer
from roundlot.protocol.flat import ouch42 as wire
from roundlot.protocol.ouch42 import IMMEDIATE, SYSTEM_HOURS

log = logging.getLogger("roundlot")

STEP_S = 0.05
MOST_DISPLAYED = 20  # open orders on each side of a symbol
MOST_HIDDEN = 4

_SYMBOLS_EACH_STEP = 25  # so that thousands of symbols cost no more than a few dozen
_DEPTH_TICKS = 8
_LOTS = (1, 1, 1, 1, 2, 2, 3, 5, 10)
_FIRM = "FLOW"
_MODES = ("aggregate", "each")
_BUY, _SELL = 1, -1


class _Quote(NamedTuple):
    mode: str  # its port's
    token: bytes
    shares: int


class _Trader:
    """A trader works one symbol around a fair price, in ticks, that takes a random walk.

    It reads no reports. As with a real trader, a cancel is sometimes too late, and is ignored.
    """

    def __init__(self, book: Book, chance: random.Random, tokens: Iterator[bytes]) -> None:
        self.book = book
        self._chance = chance
        self._tokens = tokens
        self._tick = book.tick or CENT
        self._fair = chance.randrange(20 * DOLLAR, 200 * DOLLAR) // self._tick
        if shown := [abs(h.national) for h in (book.bids, book.asks) if h.national != NO_RANK]:
            self._fair = sum(shown) // len(shown) // self._tick
        self._displayed: dict[int, deque[_Quote]] = {_BUY: deque(), _SELL: deque()}
        self._hidden: dict[int, deque[_Quote]] = {_BUY: deque(), _SELL: deque()}
        self._out: defaultdict[str, BytesWriter] = defaultdict(BytesWriter)  # by mode

    def act(self) -> dict[str, BytesWriter]:
        """One random act, as the packets for each port."""
        chance, self._out = self._chance, defaultdict(BytesWriter)
        self._move_to(self._fair + chance.choices((-1, 0, 1), (1, 18, 1))[0])
        side, draw = chance.choice((_BUY, _SELL)), chance.random()
        shares = min(chance.choice(_LOTS) * self.book.round_lot, MAX_SHARES)
        depth = 1 + int(_DEPTH_TICKS * chance.random() ** 2)
        resting = self._displayed[side]
        if draw < 0.45 or not resting:
            self._rest(side, shares, depth)
        elif draw < 0.75:
            order = resting[chance.randrange(len(resting))]
            resting.remove(order)
            if draw < 0.63:
                self._cancel(order)
            else:
                resting.append(self._replace(order, self._price(side, depth)))
        elif draw < 0.83:
            self._rest(side, shares, chance.randint(0, 2), hidden=True)
        else:
            odd_lot = chance.randint(1, self.book.round_lot)
            shares = odd_lot if draw > 0.96 else shares
            self._enter(side, shares, -2, IMMEDIATE, hidden=False, minimum=self._minimum(shares))
        return self._out

    def replenish(self) -> dict[str, BytesWriter]:
        """Quotes any side that is empty, around whatever price others have taken the book to."""
        book, self._out = self.book, defaultdict(BytesWriter)
        for side, own, other in (_BUY, book.bids, book.asks), (_SELL, book.asks, book.bids):
            if own.shown.top is None:
                if other.best_shown != NO_RANK and other.best_shown > -side * self._price(side, 0):
                    self._move_to(abs(other.best_shown) // self._tick)
                for depth in range(1, 6):
                    self._rest(side, book.round_lot, depth)
        return self._out

    def _move_to(self, fair: int) -> None:
        """Within the away quote, since beyond it orders could only be repriced or cancelled."""
        bid, ask = self.book.bids.away, self.book.asks.away
        if bid != NO_RANK:
            fair = max(fair, bid // self._tick)
        if ask != NO_RANK:
            fair = min(fair, -ask // self._tick)
        self._fair = min(max(fair, 2), MAX_PRICE // self._tick - 1)

    def _price(self, side: int, depth: int) -> int:
        return min(max(self._fair - side * depth, 1), MAX_PRICE // self._tick) * self._tick

    def _minimum(self, shares: int) -> int:
        """Whole round lots, which every rulebook takes on a hidden or an immediate order."""
        lots = shares // self.book.round_lot
        wanted = lots and self._chance.random() < 0.4
        return self._chance.randint(1, lots) * self.book.round_lot if wanted else 0

    def _rest(self, side: int, shares: int, depth: int, hidden: bool = False) -> None:
        resting = (self._hidden if hidden else self._displayed)[side]
        if len(resting) >= (MOST_HIDDEN if hidden else MOST_DISPLAYED):
            self._cancel(resting.popleft())
        minimum = self._minimum(shares) if hidden else 0
        resting.append(self._enter(side, shares, depth, SYSTEM_HOURS, hidden, minimum))

    def _enter(
        self, side: int, shares: int, depth: int, time_in_force: int, hidden: bool, minimum: int
    ) -> _Quote:
        mode = self._chance.choice(_MODES) if minimum else _MODES[0]
        order = _Quote(mode, next(self._tokens), shares)
        wire.write_enter_order(
            self._out[mode],
            token=order.token,
            side=ord("B" if side == _BUY else "S"),
            shares=shares,
            stock=self.book.symbol.encode().ljust(8),
            price=self._price(side, depth),
            time_in_force=time_in_force,
            firm=int.from_bytes(_FIRM.encode()),
            display=ord("N" if hidden else "Y"),
            capacity=ord("P"),
            iso=ord("N"),
            minimum=minimum,
            cross_type=ord("N"),
            customer_type=ord("N"),
        )
        return order

    def _cancel(self, order: _Quote) -> None:
        wire.write_cancel_order(self._out[order.mode], order.token, 0)

    def _replace(self, old: _Quote, price: int) -> _Quote:
        new = old._replace(token=next(self._tokens))
        terms = new.shares, price, SYSTEM_HOURS, ord("Y"), ord("N"), 0
        wire.write_replace_order(self._out[old.mode], old.token, new.token, *terms)
        return new


class Flow:
    """A flow has no clock: on an undisturbed venue, a seed gives the same orders at each step."""

    def __init__(self, exchange: Exchange, seed: int) -> None:
        self._exchange = exchange
        self._operator = LocalOperator(exchange, "--flow")
        self._chance = random.Random(seed)
        self._sequencer: Sequencer | None = None
        self._ports: dict[str, str] = {}  # names, by mode
        self._traders: dict[int, _Trader] = {}  # by locate
        self._tokens: Iterator[bytes] = iter(())
        self._waiting: deque[bytes] = deque()  # symbols that have not had this round's turn

    def step(self) -> None:
        sequencer = self._exchange.trading
        if sequencer is None or sequencer.ahead_of_journal or sequencer.congested:
            return
        if sequencer is not self._sequencer:
            self._begin(sequencer)
        if len(self._own_ports(sequencer)) < len(_MODES):
            self._add_ports()
        books = sequencer.state.listings.books
        self._waiting = self._waiting or deque(books)
        for _ in range(min(len(self._waiting), _SYMBOLS_EACH_STEP)):
            book = books.get(self._waiting.popleft())
            if book is None or book.halted:
                continue
            trader = self._traders.get(book.locate)
            if trader is None or trader.book is not book:  # A restored symbol has a new book.
                trader = self._traders[book.locate] = _Trader(book, self._chance, self._tokens)
            for turn in trader.act, trader.replenish:
                for mode, packets in turn().items():
                    self._operator.send(self._ports[mode], packets.getvalue())

    def leave(self) -> None:
        """Takes its ports out of the day, which cancels their orders."""
        sequencer = self._exchange.trading
        if sequencer and sequencer is self._sequencer and not sequencer.ahead_of_journal:
            self._operator.set_internal_ports(dict.fromkeys(self._own_ports(sequencer)))

    def _own_ports(self, sequencer: Sequencer) -> list[str]:
        """A change of config may have claimed the name of one."""
        theirs, ports = self._exchange.config.ports, sequencer.state.ports
        return [n for n in self._ports.values() if n not in theirs and not ports[n].removed]

    def _begin(self, sequencer: Sequencer) -> None:
        log.info("adding synthetic order flow, as firm %s", _FIRM)
        self._sequencer, self._ports, self._traders = sequencer, {}, {}
        # Each message adds many bytes to the journal, so these pass those of any earlier run today.
        self._tokens = (b"%014d" % number for number in count(sequencer.offset))

    def _add_ports(self) -> None:
        self.leave()
        theirs, ports = self._exchange.config.ports, {}
        for mode in _MODES:
            names = (f"flow-{mode}" + f"-{number}" * (number > 1) for number in count(1))
            name = self._ports[mode] = next(name for name in names if name not in theirs)
            # A restart counts as a disconnection, which clears up after a crash.
            ports[name] = {"username": _FIRM, "cancel_on_disconnect": True, "min_qty_mode": mode}
        self._operator.set_internal_ports(ports)


@contextmanager
def flowing(server: Server, seed: int) -> Iterator[None]:
    """Steps a Flow on the running loop, from now until the block ends."""
    flow = Flow(server.exchange, seed)
    try:
        flow.step()
        with server.every(STEP_S, flow.step):
            yield
    finally:
        flow.leave()
