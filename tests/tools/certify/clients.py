"""A plain client that follows the script. Each quirk is one thing that it does differently."""

import asyncio
from itertools import count

from roundlot.gateway.common.address import Address
from roundlot.protocol import soupbintcp as soup
from roundlot.tools.certify.certification import Certification
from tests.support import orders
from tests.support.peer import Peer

TURNS = ("enter", "idle", "split", "halt", "chain", "cross", "gap", "lost", "noack")


class Disconnected(Exception):
    pass


class Connection(Peer):
    def __init__(self, protocol, reader, writer):
        super().__init__(protocol)
        self.reader, self.writer = reader, writer
        self.reads = []

    def write(self, data):
        self.writer.write(data)

    async def read(self):
        self.reads.append(await self.reader.read(4096))
        if not self.reads[-1]:
            raise Disconnected
        self.received(self.reads[-1])


class Scripted:
    def __init__(self, protocol, quirk="", turns=TURNS):
        self.protocol, self.quirk, self.turns = protocol, quirk, turns
        self.v5 = protocol == "ouch50"
        self.now_s = 0.0  # the venue's clock, which only this client moves
        self.numbers = count(10, 10)
        self.session, self.sequence = "", 1
        self.link = None

    async def certified(self, play=None):
        address = Address("127.0.0.1", 0)
        exam = Certification(address, self.protocol, "ALICE", "secret", lambda: self.now_s)
        async with exam as self.exam:
            running = asyncio.create_task(exam.run(None))
            await (play or Scripted.play)(self)
            if self.link:
                self.link.writer.close()
            exam.stop("the client left", patient=True)
            return await running

    async def play(self):
        await self.log_in()
        for turn in self.turns:
            await getattr(self, turn)()
        self.link.write(soup.packet("O"))

    async def connect(self):
        if self.link:
            self.link.writer.close()
        self.link = Connection(self.protocol, *await asyncio.open_connection(*self.exam.address))

    async def log_in(self, **changes):
        await self.connect()
        place = {"session": self.session, "sequence": self.sequence} | changes
        self.link.request_login("alice", "SECRET", **place)
        if self.quirk == "does not wait for Login Accepted" and not self.session:
            self.order("ENTER")
        while not self.link.events:
            await self.link.read()
        if isinstance(answer := self.link.events[0], soup.LoginAccepted):
            self.session, self.sequence = answer.session, answer.sequence

    async def until(self, type, number=None):
        while True:
            while reports := self.link.take(1):
                self.sequence += 1
                named = reports[0].get("user_ref") or reports[0].get("token")
                if reports[0].type == type and (number is None or named == self.name(number)):
                    return reports[0]
            await self.link.read()

    async def disconnect(self):
        try:
            await self.until("never")
        except Disconnected:
            return

    def name(self, number):
        prefix = "T-" if self.quirk == "has a hyphen in its tokens" else "T"
        return number if self.v5 else f"{prefix}{number}"

    def order(self, stock, number=None, shares=500, price="10.00", **fields):
        number = number or next(self.numbers)
        if self.v5 and self.quirk == "has a hyphen in its tokens":
            fields["cl_ord_id"] = "A-1"
        if self.quirk == "sells short, hidden, in odd lots":
            fields, shares, price = {"side": "T", "display": "N"}, 37, "0.5001"
        enter, side = orders.enter5 if self.v5 else orders.enter, fields.pop("side", "B")
        self.link.write_messages(
            enter(self.name(number), side, shares, price, stock=stock, **fields)
        )
        return number

    def replace(self, old, shares, price):
        number, replace = next(self.numbers), orders.replace5 if self.v5 else orders.replace
        self.link.write_messages(replace(self.name(old), self.name(number), shares, price))
        return number

    def cancel(self, number):
        self.link.write_messages((orders.cancel5 if self.v5 else orders.cancel)(self.name(number)))

    def pass_time(self, seconds):
        self.exam.examiner.venue.tick()
        self.now_s += seconds
        self.exam.examiner.venue.tick()

    async def enter(self):
        if self.quirk == "tries an IOC first":
            await self.until("C", self.order("CHAIN", time_in_force="3" if self.v5 else 0))
        await self.until("A", number := self.order("ENTER"))
        match self.quirk:
            case "reuses a token":
                self.order("ENTER", number, shares=600)
            case "counts down":
                self.order("ENTER", number - 1)
            case "sends everything twice":
                self.order("ENTER", number)
            case "sends side X":
                await self.until("J", self.order("ENTER", side="X"))
            case "sends a short message":
                self.link.write_messages(b"X123")
                await self.disconnect()
                await self.log_in()
            case "overstates a length":
                self.link.write(b"\x31\x00U" + bytes(48) + soup.CLIENT_HEARTBEAT)
                await self.log_in()

    async def idle(self):
        await self.until("A", number := self.order("IDLE"))
        if self.quirk == "sends no heartbeats":
            self.pass_time(25.1)
            await self.disconnect()
            await self.log_in()
        else:
            self.pass_time(20 if self.quirk == "beats as Nasdaq's client does" else 1)
            self.link.write(soup.CLIENT_HEARTBEAT)
        await self.until("E", number)

    async def split(self):
        number = self.order("SPLIT")
        if self.quirk == "takes a read for a packet":
            await self.link.read()
            await self.log_in()
        await self.until("E", number)
        self.cancel(number)
        await self.until("C", number)

    async def halt(self):
        await self.until("J", number := self.order("HALT"))
        if self.quirk == "retries under the rejected token":
            self.order("HALT", number)
        elif self.quirk == "amends under the rejected token":
            self.order("HALT", number, price="10.01")
        else:
            await self.until("A", self.order("HALT"))

    async def chain(self):
        first = self.order("CHAIN")
        total = (await self.until("A", first)).shares
        fill = await self.until("E", first)
        total -= fill.shares * (self.quirk == "replaces with the open shares")
        total += 100 * (self.quirk == "adds shares when it replaces")
        second = self.replace(first, total, "10.01")
        if self.quirk == "sends everything twice":
            self.numbers = count(second, 10)
            await self.until("U", second)
            self.replace(first, total, "10.01")
        elif self.quirk != "does not wait for Replaced":
            await self.until("U", second)
        if self.quirk == "replaces the first token again":
            self.replace(first, total, "10.02")
            return
        await self.until("U", third := self.replace(second, total, "10.02"))
        self.cancel(first if self.quirk == "cancels the first token" else third)

    async def cross(self):
        await self.until("A", number := self.order("CROSS"))
        self.cancel(number)
        fill = await self.until("E", number)
        if self.quirk != "forgets an order once it cancels":
            await self.until("A", self.order("CROSS", shares=fill.shares))

    async def recover(self):
        await self.disconnect()
        changes = {
            "resumes one too far": {"sequence": self.sequence + 1},
            "resumes at 0": {"sequence": 0},
            "looks before it replays": {"sequence": 0},
            "replays from 1": {"sequence": 1, "session": ""},
            "resumes another session": {"session": "YESTERDAY"},
        }
        due = self.sequence
        await self.log_in(**changes.get(self.quirk, {}))
        if self.quirk in ("resumes another session", "looks before it replays"):
            await self.log_in(sequence=due)

    async def gap(self):
        self.order("GAP")
        await self.recover()

    async def lost(self):
        number = self.order("LOST")
        await self.recover()
        if self.quirk == "resends after a newer order":
            await self.until("A", self.order("ENTER"))
            self.order("LOST", number)
        elif self.quirk != "never resends":
            price = "10.01" if self.quirk == "reprices as it resends" else "10.00"
            number = None if self.quirk == "resends under new tokens" else number
            await self.until("A", self.order("LOST", number, price=price))

    async def noack(self):
        number = self.order("NOACK")
        await self.recover()
        if self.quirk in ("resumes one too far", "resumes at 0"):
            return  # it has missed the Accepted
        if self.quirk != "never resends":
            self.order("NOACK", None if self.quirk == "resends under new tokens" else number)
        await self.until("A", number)
        self.cancel(number)
