"""What a feed reader and a client can each work out from the bytes that they receive."""

from collections import defaultdict

from roundlot.protocol.ouch50 import decode_tags


class FeedBook:
    def __init__(self):
        self.orders = {}  # by reference, oldest first: locate, side, shares, price, MPID
        self.references = set()
        self.trades = {}  # by match number: shares and price

    def apply(self, message):
        type = message.type
        if type in "AF":
            self._add(message, message.side, message.get("mpid"))
        elif type == "U":
            _, side, _, _, mpid = self.orders.pop(message.original_reference)
            self._add(message, side, mpid)
        elif type == "D":
            del self.orders[message.reference]
        elif type == "P":
            assert (message.reference, message.side) == (0, "B")
            self._print(message, message.price)
        elif type in "ECX":
            locate, side, shares, price, mpid = self.orders[message.reference]
            assert message.locate == locate
            assert 0 < message.shares <= shares - (type == "X")
            self.orders[message.reference] = locate, side, shares - message.shares, price, mpid
            if shares == message.shares:
                del self.orders[message.reference]
            if type != "X":
                assert message.get("price") != price
                self._print(message, message.get("price", price))

    def _add(self, message, side, mpid):
        assert message.reference not in self.references
        self.references.add(message.reference)
        self.orders[message.reference] = message.locate, side, message.shares, message.price, mpid

    def _print(self, message, price):
        assert message.match == len(self.trades) + 1
        self.trades[message.match] = message.shares, price


class Blotter:
    """An order is named by its token, or by its UserRefIdx and UserRefNum."""

    def __init__(self):
        self.open = {}
        self.displayed = set()  # every reference that it was told is displayed
        self.fills = defaultdict(list)  # by match number
        self.types = set()

    def apply(self, message):
        type = message.type
        self.types.add(type)
        if type not in "AUMTRECD":
            return
        tags = decode_tags(message.appendage) if message.get("appendage") else {}
        channel = tags.get("user_ref_idx", 0)
        name = message.token if "token" in message else (channel, message.user_ref)
        if type == "U":
            del self.open[
                message.get("previous_token", (channel, message.get("previous_user_ref")))
            ]
        assert (name in self.open) == (type not in "AU"), message
        if type in "AUM":
            self.open[name] = message.shares
        elif type in "ECD":
            assert 0 < message.shares <= self.open[name]
            self.open[name] -= message.shares
        if not self.open[name]:
            del self.open[name]

        if type == "E":
            self.fills[message.match].append((message.shares, message.price))
        elif type == "R":
            self.displayed.add(tags["secondary_reference"])
        elif type in "AUT" and message.display not in "NM":
            self.displayed.add(message.reference)
