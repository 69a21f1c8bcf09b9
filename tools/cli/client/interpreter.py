"""The interpreter carries out typed lines on a port, and knows each order by its name."""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from roundlot.gateway.common.errors import printable
from roundlot.protocol.ouch import parse_user_ref
from roundlot.protocol.rejects import CODES, Reject
from roundlot.tools.cli.client import replies
from roundlot.tools.client import reports as r
from roundlot.tools.client.client import Client
from roundlot.tools.scenario import steps, wire
from roundlot.tools.scenario.terms import SIDES, NewOrder, read_stated, spell
from roundlot.tools.scenario.words import ScriptError, Words, unknown

HELP = """\
buy 1000 AAPL @ 10.00 hidden min=500    an order; also sell, short and short-exempt
A: sell 300 @ market ioc                with a name; the symbol is the last one used
cancel A, cancel A to 200               cancel it, or cut its size
replace A 200 @ 10.01                   give only what changes
modify A short 200                      change the kind of sale, or the size
trade-now A                             take the orders that lock it (OUCH 4.2)
wait 5                                  pause for that many seconds
orders, help, quit                      list the open orders; this; leave them open and log out
Flags: hidden displayed min=N ioc expire=S market-hours system-hours midpoint supplemental iso
  post-only firm=AAAA; on OUCH 5.0, also fok routable max-floor=N stop=PRICE self-match=STRATEGY
  trade-now"""

_QUIT = ["quit", "exit"]
_KEYWORDS = [*SIDES, *steps.COMMANDS, *_QUIT, "orders", "help"]
_UNECHOED = ["peg", "post_only", "routable", "stop_price"]
_BY_USER_REF = re.compile(r"^(\s*(?:cancel|modify|replace)\s+)((\d+)[:/]\d+)(?!\S)", re.IGNORECASE)
_INVALID_MINIMUM = CODES[Reject.MINIMUM].number


@dataclass
class _NamedOrder:
    name: str
    token: str  # the latest of its chain
    terms: r.Opened | None = None


def is_quit(line: str) -> bool:
    return line.partition("#")[0].strip().lower() in _QUIT


class Interpreter:
    """The interpreter carries out typed lines on a client, and knows each order by its name."""

    def __init__(self, client: Client, ouch50: bool, say: Callable[[str], None]) -> None:
        self._client = client
        self._ouch50 = ouch50
        self._say = say
        self._by_name: dict[str, _NamedOrder] = {}
        self._by_token: dict[str, _NamedOrder] = {}
        self._stated: dict[str, dict[str, Any]] = {}  # by token: the terms as typed
        self._symbol = "AAPL"
        self._unsettled = False  # more may be on its way than the answers so far

    def adopt_replayed(self) -> None:
        """Names the orders that earlier logins left open, and lists them."""
        still_open = self._client.open_orders
        for report in self._client.take():
            if isinstance(report, r.Opened) and report.token in still_open:
                self._add(self._free_name(), report.token)
            self._note(report)
        self._list()

    def hear(self, report: r.Report) -> None:
        self._note(report)
        order = self._by_token.get(report.token)
        name = order.name if order else report.token
        words = replies.in_words(report, self._ouch50, self._unechoed(report.token))
        self._say(printable(f"{name}: {words}" if name else words))

    async def settle(self) -> None:
        """Returns once all that the lines so far caused has been said."""
        if self._unsettled:
            self._unsettled = False
            await self._client.sync()
        self._catch_up()

    async def do(self, line: str) -> None:
        """Returns once the venue has answered. Raises ScriptError, having sent nothing."""
        words = Words(_BY_USER_REF.sub(self._with_name, line) if self._ouch50 else line)
        if not words:
            return
        label = words.label()
        word = words.keyword(_KEYWORDS)
        if not word:
            advice = "an order is like 'buy 100 AAPL @ 10.00', and 'help' lists the rest"
            raise unknown(words.take("an order"), "a command", _KEYWORDS, advice)
        if label and word not in SIDES:
            raise ScriptError(f"only a new order takes a name; remove '{label}:'")
        try:
            await (self._enter(label, word, words) if word in SIDES else self._command(word, words))
        except ValueError as error:  # what the wire cannot carry
            raise ScriptError(str(error)) from None

    def _with_name(self, found: re.Match[str]) -> str:
        """Puts a name in place of `3/17` or `3:17`, an order that another client entered."""
        command, typed, channel = found.groups()
        user_ref = parse_user_ref(typed)
        if not user_ref or (typed.startswith(f"{channel}:") and channel in self._by_name):
            return found[0]  # `modify 3:200` resizes the order named 3
        token = user_ref.spelt("/")
        if token not in self._by_token:
            self._add(self._free_name(), token)
        return command + self._by_token[token].name

    async def _command(self, word: str, words: Words) -> None:
        action = steps.COMMANDS[word](words) if word in steps.COMMANDS else None
        words.end()
        if isinstance(action, steps.Change):
            await self._change(action)
        elif isinstance(action, steps.Wait):
            await asyncio.sleep(action.seconds)
        elif action:
            advice = "see roundlot admin"
            raise ScriptError(f"'{word}' is the operator's step, not a client's; {advice}")
        elif word == "orders":
            await self.settle()
            self._list()
        else:
            self._say(HELP)

    async def _enter(self, name: str, side: str, words: Words) -> None:
        stated = read_stated(words)
        order = NewOrder(SIDES[side], **stated)
        terms = wire.terms({"time_in_force": order.time_in_force} | stated, self._ouch50)
        if name in self._by_name and self._by_name[name].token in self._client.open_orders:
            raise ScriptError(f"order {name} is still open; choose another name")
        symbol = order.symbol or self._symbol
        limit = wire.price(order.limit)
        request = self._client.enter(wire.SIDES[order.side], order.shares, symbol, limit, **terms)
        self._add(name or self._free_name(), request.token)
        self._stated[request.token] = stated
        answer = await request
        self._answered()
        if isinstance(answer, r.Accepted):
            self._symbol = symbol
        elif "each" in stated and answer.code == _INVALID_MINIMUM:
            word = spell({"each": stated["each"]})
            self._say(f"'{word}' is a port setting; an order may carry it only by min_qty_override")

    async def _change(self, action: steps.Change) -> None:
        if action.name not in self._by_name:
            advice = "'orders' lists the open ones"
            raise unknown(action.name, "an order", list(self._by_name)[-10:], advice)
        client, order = self._client, self._by_name[action.name]
        answer: r.Report | None
        if isinstance(action, steps.Cancel):
            answer = await client.cancel(order.token, action.shares)
        elif isinstance(action, steps.Modify):
            side = None if action.side is None else wire.SIDES[action.side]
            answer = await client.modify(order.token, shares=action.shares, side=side)
        elif isinstance(action, steps.TradeNow):
            if self._ouch50:
                raise ScriptError("OUCH 5.0 has no Trade Now message; give the order 'trade-now'")
            answer = await client.trade_now(order.token)
        else:
            answer = await self._replace(order, action.changes)
        self._answered()
        if answer is None:
            why = "the venue ignored it" if order.token in client.open_orders else "it is not open"
            self._say(f"{order.name}: unchanged: {why}")

    async def _replace(self, order: _NamedOrder, changes: dict[str, Any]) -> r.Report | None:
        side = wire.SIDES[changes["side"]] if "side" in changes else None
        request = self._client.replace(
            order.token,
            shares=changes.get("shares"),
            price=wire.price(changes["limit"]) if "limit" in changes else None,
            side=None if order.terms and side == order.terms.side else side,
            **wire.terms(changes, self._ouch50),
        )
        self._by_token[request.token] = order
        self._stated[request.token] = self._stated.get(order.token, {}) | changes
        return await request

    def _list(self) -> None:
        still_open = self._client.open_orders
        lines = []
        for order in self._by_name.values():
            if order.terms and order.token in still_open:
                now = replace(order.terms, shares=still_open[order.token])
                lines.append(f"{order.name}: {replies.order(now, self._unechoed(order.token))}")
        self._say("\n".join(map(printable, lines)) or "no open orders are known")

    def _unechoed(self, token: str) -> str:
        stated = self._stated.get(token, {})
        return spell({field: stated[field] for field in _UNECHOED if field in stated})

    def _note(self, report: r.Report) -> None:
        order = self._by_token.get(report.token)
        if order and isinstance(report, r.Opened):
            order.token, order.terms = report.token, report
        elif order and order.terms and isinstance(report, r.Modified):
            order.terms = replace(order.terms, side=report.side)
        elif order and order.terms and isinstance(report, r.PriorityUpdate):
            order.terms = replace(order.terms, price=report.price)

    def _answered(self) -> None:
        self._unsettled = True
        self._catch_up()

    def _catch_up(self) -> None:
        for report in self._client.take():
            self.hear(report)

    def _add(self, name: str, token: str) -> None:
        self._by_name[name] = self._by_token[token] = _NamedOrder(name, token)

    def _free_name(self) -> str:
        number = len(self._by_name) + 1
        while f"O{number}" in self._by_name:
            number += 1
        return f"O{number}"
