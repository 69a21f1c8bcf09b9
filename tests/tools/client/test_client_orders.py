import dataclasses
import random
from decimal import Decimal

import pytest

from roundlot.gateway.exchange.operations import Operations
from roundlot.tools import reports as r
from tests.support.admin import operated
from tests.support.orders import enter, enter5
from tests.tools.live import BOTH, live, running  # noqa: F401

# ruff: noqa: F811


async def told(client):
    await client.sync()
    return [(type(report).__name__, getattr(report, "shares", None)) for report in client.take()]


@BOTH
async def test_a_trade_is_reported_to_both_sides(live, port):
    async with live.client(port) as buyer, live.client("bob") as seller:
        order = await buyer.enter("buy", 500, "AAPL", "10.01", firm="ZZZZ")
        assert isinstance(order, r.Accepted)
        assert (order.side, order.shares, order.symbol) == ("buy", 500, "AAPL")
        assert (order.price, order.firm, order.time_in_force) == (Decimal("10.01"), "ZZZZ", "day")
        with pytest.raises(dataclasses.FrozenInstanceError):
            order.shares = 1
        seller.enter("short", 200, "AAPL", Decimal(10), time_in_force="ioc")

        assert await anext(buyer) is order
        fill = await anext(buyer)
        assert fill == r.Executed(
            order.sequence + 1, fill.timestamp_ns, order.token, 200, Decimal("10.01"), "7", 1
        )
        assert await told(seller) == [("Accepted", 200), ("Executed", 200)]
        assert (buyer.open_orders, seller.open_orders) == ({order.token: 300}, {})


@BOTH
async def test_a_reject_is_an_answer(live, port):
    async with live.client(port) as client:
        assert (await client.enter("buy", 100, "NOPE", "10")).reason == "invalid symbol"
        assert (await client.enter("buy", 100, "AAPL", "10.001")).reason == "invalid price"
        assert client.open_orders == {}


@pytest.mark.parametrize(
    ("port", "restricted", "disabled"),
    [
        ("alice", ("risk: restricted symbol", "c"), ("port disabled", "a")),
        ("carol", ("risk: restricted symbol", 0x22), ("closed", 0x02)),  # 5.0 has one code for both
    ],
)
async def test_a_restricted_symbol_and_a_disabled_port_read_rightly(
    tmp_path, port, restricted, disabled
):
    ports = {port: {"permitted_symbols": ["AAPL"]}}
    async with operated(tmp_path, ports=ports) as venue, venue.client(port) as client:
        answer = await client.enter("buy", 100, "MSFT", "10")
        assert (answer.reason, answer.code) == restricted
        await venue.ok("PATCH", f"ports/{port}", {"enabled": False})
        answer = await client.enter("buy", 100, "AAPL", "10")
        assert (answer.reason, answer.code) == disabled


@pytest.mark.parametrize("name", ["3/17", "3:17"])
async def test_an_ouch50_order_is_named_either_way(tmp_path, name):
    async with operated(tmp_path) as venue:
        venue.send("carol", enter5(17, "S", 500, "10.00", {"user_ref_idx": 3}))
        venue.send("carol", enter5(17, "S", 700, "10.00"))
        async with venue.client("carol", sequence=1) as client:
            modified = await client.modify(name, side="short")
            assert (modified.token, modified.side, modified.shares) == ("3/17", "short", 500)
            cut = client.cancel(name, 200)
            assert (cut.token, (await cut).token, (await cut).shares) == ("3/17", "3/17", 300)
            with pytest.raises(ValueError, match="order 3/17 has a UserRefIdx"):
                client.replace(name, shares=100)
            new = await client.replace(name.replace("3", "0"), price="10.01")
            assert new.previous_token == "17"
            assert client.open_orders == {"3/17": 200, new.token: 700}


async def test_an_ouch42_token_is_only_itself(tmp_path):
    async with operated(tmp_path) as venue:
        venue.send("alice", enter("3/17", "S", 100, "10.00"), enter("3:17", "S", 200, "10.00"))
        async with venue.client(sequence=1) as client:
            assert (await client.cancel("3:17")).shares == 200
            assert client.open_orders == {"3/17": 100}


@BOTH
async def test_changes_count_the_whole_chain_and_keep_other_terms(live, port):
    async with live.client(port) as client, live.client("bob") as other:
        token = client.enter("sell", 500, "AAPL", "10", display="hidden", minimum=100).token
        await client.sync()
        await other.enter("buy", 100, "AAPL", "10")
        new = await client.replace(token, price="10.05")
        assert (new.previous_token, new.shares, new.price) == (token, 400, Decimal("10.05"))
        assert (new.display, new.minimum) == ("hidden", 100)

        cut = client.cancel(new.token, 300)
        marked = client.modify(new.token, side="short")  # must not undo the cut on its way
        assert ((await cut).shares, (await cut).reason) == (200, "requested")
        assert ((await marked).side, (await marked).shares) == ("short", 200)
        assert isinstance(await client.modify(new.token, shares=100), r.Canceled)


@BOTH
async def test_each_pipelined_request_gets_its_own_answer(live, port):
    async with live.client(port) as client:
        order = client.enter("buy", 500, "AAPL", "10")
        first = client.replace(order.token, price="10.01")
        requests = [
            order,
            first,
            client.cancel(order.token),  # an old token
            client.cancel(first.token, 500),  # no smaller
            client.cancel(first.token, 400),
            client.modify(first.token, side="sell"),  # invalid
            invalid := client.replace(first.token, price="10.001"),
            client.replace(invalid.token, price="10.02"),
            client.cancel(first.token),
        ]
        answers = [await request for request in requests]
        assert [a and (type(a), a.shares) for a in answers] == [
            (r.Accepted, 500),
            (r.Replaced, 500),
            None,
            None,
            (r.Canceled, 100),
            None,
            (r.Canceled, 400),
            None,
            None,
        ]
        assert await client.replace(first.token, shares=1) is None
        assert client.open_orders == {}
        # Every None was worked out from the reports: no probe took a sequence number.
        assert (await client.enter("buy", 1, "AAPL", "1")).sequence == answers[6].sequence + 1


def random_requests(client, symbol):
    rng, tokens = random.Random(7), []
    for _ in range(600):
        shares, price = rng.choice([100, 200, 300]), rng.choice(["10", "10.01", "10.001"])
        side, action = rng.choice(["buy", "sell", "short"]), rng.randrange(5) if tokens else 0
        if action == 0:
            request = client.enter(side, shares, symbol, price)
        elif action == 1:
            request = client.replace(rng.choice(tokens[-2:]), shares=shares, price=price)
        elif action == 2:
            request = client.cancel(rng.choice(tokens[-2:]), shares - 100)
        else:
            request = client.modify(rng.choice(tokens[-2:]), shares=shares, side=side)
        tokens += [request.token] * (action < 2)
        yield request


@BOTH
async def test_pipelined_answers_are_those_seen_one_request_at_a_time(live, port):
    def gist(report):
        return report and (type(report), getattr(report, "shares", None))

    async with live.client(port) as client:
        alone = []
        for _ in random_requests(client, "AAPL"):
            await client.sync()
            alone.append(gist(next(iter(client.take()), None)))
        together = [*random_requests(client, "MSFT")]
        assert [gist(await request) for request in together] == alone
        assert len({kind and kind[0] for kind in alone}) == 6
        await client.sync()
        assert sum(client.open_orders.values()) == sum(o.open_shares for o in live.engine.orders())


@BOTH
async def test_a_cancel_that_loses_the_race_is_none(live, port):
    async with live.client(port) as client:
        resting = client.enter("buy", 100, "AAPL", "10")
        ioc = client.enter("sell", 300, "AAPL", "10", time_in_force="ioc")
        late = [client.cancel(resting.token), client.cancel(ioc.token)]
        assert [await request for request in late] == [None, None]


@BOTH
async def test_silence_that_no_report_explains_is_found_out(live, port):
    async with live.client(port) as client:
        order = await client.enter("buy", 100, "AAPL", "10")
        Operations(live.server.exchange, "test").set_halted("AAPL", True, "T1")
        requests = [client.modify(order.token, shares=200), client.cancel("999")]
        assert [await request for request in requests] == [None, None]
        assert (await client.replace(order.token, shares=50)).reason == "halted"
        assert await told(client) == [("Accepted", 100), ("Rejected", None)]


@BOTH
async def test_terms_reach_the_engine(live, port):
    cases = [
        ({"time_in_force": 30}, {"lifetime_s": 30}),
        ({"time_in_force": "extended", "iso": True}, {"time_in_force": 0, "iso": True}),
        ({"peg": "midpoint"}, {"peg": 1}),
        ({"peg": "supplemental"}, {"peg": 2}),
        ({"post_only": True}, {"post_only": True, "attributed": False}),
        ({"post_only": True, "display": "attributed"}, {"post_only": True, "attributed": True}),
        ({"capacity": "principal"}, {"capacity_code": ord("P")}),
    ]
    if port == "carol":
        cases += [
            ({"max_floor": 100}, {"max_floor": 100}),
            ({"stop_price": "11"}, {"stop_price": 110_000}),
            ({"trade_now": True}, {"trade_now": True}),
            ({"route": "SCAN"}, {"routable": True}),
            ({"self_match": "cancel-oldest"}, {"self_match": 2}),
        ]
    async with live.client(port) as client:
        for terms, wanted in cases:
            order = await client.enter("buy", 500, "AAPL", "10", **terms)
            for _ in ("as entered", "as replaced"):
                (held,) = live.engine.orders()
                assert {name: getattr(held, name) for name in wanted} == wanted
                assert order.time_in_force == terms.get("time_in_force", "day")
                order = await client.replace(order.token, price="9")
            await client.cancel(order.token)
        assert (await client.enter("buy", 100, "AAPL", "market")).price is None


async def test_what_only_ouch50_has(tmp_path):
    settings = {"ports": {"carol": {"min_qty_override": True}}}
    async with running(tmp_path, **settings) as venue, venue.client("carol") as client:
        reserve = await client.enter(
            "sell", 300, "AAPL", "10", max_floor=100, cl_ord_id="mine", tags={"group_id": 7}
        )
        assert (reserve.cl_ord_id, reserve.tags["group_id"]) == ("mine", 7)
        assert (await client.enter("buy", 400, "AAPL", "10", time_in_force="fok")).live
        assert (await told(client))[-1] == ("Canceled", 400)

        client.enter("buy", 100, "AAPL", "10")
        await client.sync()
        assert (client.take()[-1].display_shares, client.open_orders) == (100, {reserve.token: 200})
        client.enter("buy", 50, "AAPL", "10", self_match="decrement")
        assert (await told(client))[1:3] == [("SelfMatchPrevented", 50)] * 2

        each = await client.enter(
            "buy", 200, "MSFT", "5", display="hidden", minimum=200, min_qty_mode="each"
        )
        assert each.tags["min_qty_mode"] == "E"
        plain = await client.replace(each.token, minimum=0)
        assert plain.minimum == 0

        assert not (await client.disable_entry()).enabled
        assert (await client.enter("buy", 1, "AAPL", "1")).reason == "firm not authorized"
        assert (await client.enable_entry()).enabled
        done = await client.mass_cancel(symbol="AAPL", side="sell", group_id=7)
        assert (await client.account_query()).next_user_ref == int(done.token) + 1
        assert client.open_orders == {plain.token: 200}


async def test_ouch42_refuses_what_it_cannot_carry(live):
    async with live.client() as client:
        for terms in [
            {"max_floor": 100},
            {"stop_price": "9"},
            {"time_in_force": "fok"},
            {"route": "SCAN"},
            {"trade_now": True},
            {"min_qty_mode": "each"},
            {"self_match": "decrement"},
            {"cl_ord_id": "x"},
            {"tags": {"group_id": 1}},
            {"post_only": True, "display": "hidden"},
        ]:
            with pytest.raises(ValueError, match=r"OUCH 4\.2 cannot carry"):
                client.enter("buy", 100, "AAPL", "10", **terms)
        for method in client.account_query, client.mass_cancel, client.disable_entry:
            with pytest.raises(ValueError, match=r"OUCH 4\.2 cannot carry"):
                method()
        assert await told(client) == []


@BOTH
async def test_mistakes_raise_at_the_call_and_send_nothing(live, port):
    good = {"side": "buy", "shares": 100, "symbol": "AAPL", "price": Decimal(10)}
    async with live.client(port) as client:
        order = await client.enter(**good)
        for wrong, message in [
            ({"price": 10.0}, "a Decimal or a string"),
            ({"price": None}, "a Decimal or a string"),
            ({"price": "10.00001"}, "four decimal places"),
            ({"price": "200000"}, r"under \$200,000"),
            ({"shares": 1.5}, "whole number"),
            ({"shares": -1}, "from 0 to"),
            ({"side": "B"}, "side must be one of 'buy'"),
            ({"symbol": "TOO-LONG-BY-FAR"}, "at most 8"),
            ({"time_in_force": 0}, "from 1 to"),
            ({"peg": "primary"}, "peg must be one of"),
            ({"iso": "N"}, "True or False"),
            ({"minimun": 100}, "not a term"),
        ]:
            with pytest.raises((TypeError, ValueError), match=message):
                client.enter(**good | wrong)
        with pytest.raises(TypeError, match="`token`"):
            client.cancel(order)
        with pytest.raises(ValueError, match="cannot change firm"):
            client.replace(order.token, firm="ZZZZ")
        assert await told(client) == [("Accepted", 100)]
