"""OUCH as a client's back office reads it, by offset: independent of our codecs, and quick."""

from collections import Counter


def _number(message, at, size=4):
    return int.from_bytes(message[at : at + size], "big")


class Ouch42:
    """An order's name is its token."""

    name_bytes = 14
    answered = b"O"
    answers = b"AUJ"
    price_bytes = 4

    def asks(self, request):
        """The new name that a request brings, if any."""
        return {b"O": request[1:15], b"U": request[15:29]}.get(request[:1])

    def name(self, report):
        return report[9:23]

    def replaced(self, report):
        """The old name, and the new order's open shares."""
        return report[65:79], _number(report, 24)

    def name_of(self, order):
        return order.token


class Ouch50:
    """An order's name is its UserRefNum, which the flow never repeats on another channel."""

    name_bytes = 4
    answered = b"OCDE"
    answers = b"AUJXGK"
    price_bytes = 8

    def asks(self, request):
        if request[0] in self.answered:
            return request[1:5]
        return request[5:9] if request[:1] == b"U" else None

    def name(self, report):
        return report[13:17] if report[:1] == b"U" else report[9:13]

    def replaced(self, report):
        return report[9:13], _number(report, 18)

    def name_of(self, order):
        return (order.user_ref & 0xFFFFFFFF).to_bytes(4, "big")


DIALECTS = {"ouch42": Ouch42(), "ouch50": Ouch50()}


class Ledger:
    """What one port's reports add up to."""

    def __init__(self, dialect, reports):
        self.answers = Counter()
        self.open = {}  # shares, by name
        self.fills = []  # match number, shares and price
        self.cancel_reasons = set()
        for report in reports:
            self._enter(dialect, report)

    def _enter(self, dialect, report):
        kind, name, body = report[:1], dialect.name(report), 9 + dialect.name_bytes
        if kind in dialect.answers:
            self.answers[name] += 1
            assert self.answers[name] == 1, f"order {name} was answered twice"
        if kind == b"A":
            self.open[name] = _number(report, body + 1)
        elif kind == b"U":
            old, shares = dialect.replaced(report)
            assert self.open.pop(old, 0), f"order {old} was replaced when it was not open"
            self.open[name] = shares
        elif kind == b"M":
            self._take(name, self.open.get(name, 0) - _number(report, body + 1))
        elif kind in b"CDE":
            self._take(name, _number(report, body))
        if kind == b"C":
            self.cancel_reasons.add(chr(report[body + 4]))
        elif kind == b"E":
            price = _number(report, body + 4, dialect.price_bytes)
            match = _number(report, body + 5 + dialect.price_bytes, 8)
            self.fills.append((match, _number(report, body), price))

    def _take(self, name, shares):
        assert name in self.open, f"a report on order {name}, which is not open"
        self.open[name] -= shares
        assert self.open[name] >= 0, f"order {name} lost more shares than it had"
        if not self.open[name]:
            del self.open[name]
