"""This Rig sets faults, and its clients speak either OUCH and note when each read came."""

import pytest

from roundlot.gateway.exchange import active_faults
from roundlot.gateway.exchange.operations import Operations
from tests.support import orders as o
from tests.support.rig import Rig

BOTH = pytest.mark.parametrize("port", ["alice", "carol"], ids=["ouch42", "ouch50"])


class FaultyRig(Rig):
    def set(self, port, **faults):
        Operations(self.exchange, "test").set_port_faults(port, faults)
        self.loop.run()

    def set_feed(self, **faults):
        Operations(self.exchange, "test").set_feed_faults(faults)

    @property
    def on(self):
        return active_faults.summary(self.exchange)

    def reads_of(self, client):
        """A list that grows by a time in milliseconds and the bytes, for each write from now on."""
        reads, write = [], client.transport.write

        def noted(data):
            reads.append((self.loop.ms, data))
            write(data)

        client.transport.write = noted
        return reads


def buy(port, number, shares=100, price="10.00", ioc=False, minimum=0):
    terms = {"display": "N"} if minimum else {}
    if port == "carol":
        tags, life = {"minimum": minimum} if minimum else None, "3" if ioc else "5"
        return o.enter5(number, "B", shares, price, tags, time_in_force=life, **terms)
    life = 0 if ioc else 99999
    return o.enter(str(number), "B", shares, price, time_in_force=life, minimum=minimum, **terms)


def cancel(port, number, shares=0):
    return o.cancel5(number, shares) if port == "carol" else o.cancel(str(number), shares)


def replace(port, old, new, shares, price):
    if port == "carol":
        return o.replace5(old, new, shares, price)
    return o.replace(str(old), str(new), shares, price)


def types(messages):
    return "".join(message.type for message in messages)
