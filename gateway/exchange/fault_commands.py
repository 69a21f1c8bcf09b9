"""Sets faults on a running venue. Each call replaces what was there, and `{}` turns them off."""

from roundlot.gateway.common.fault_text import Terms
from roundlot.gateway.config import live
from roundlot.gateway.config.model import Config
from roundlot.gateway.exchange.exchange import Exchange
from roundlot.gateway.exchange.operations import Operations
from roundlot.gateway.state.faults import COUNTED


def set_port(exchange: Exchange, name: str, faults: Terms, origin: str) -> None:
    Operations(exchange, origin).change_port(name, {"faults": faults})
    sequencer = exchange.trading
    armed = sequencer.state.ports[name].faults if sequencer else None
    # A count that is set to what it was before is no change to the config, yet must start again.
    if sequencer and armed and any(armed.left[key] != armed.terms.get(key, 0) for key in COUNTED):
        sequencer.submit({"command": "rearm_faults", "port": name, "origin": origin})
        exchange.announce_change()


def set_feed(exchange: Exchange, faults: Terms, origin: str) -> None:
    exchange.edit(lambda edits, file: live.set_feed_faults(edits, file, faults), origin)


def clear(exchange: Exchange, origin: str) -> None:
    """Those of every port and the feed, as one change."""

    def without_faults(edits: live.Live, file: Config) -> live.Live:
        for name, port in exchange.config.ports.items():
            if port.faults:
                edits = live.change_port(edits, file, name, {"faults": {}})
        return live.set_feed_faults(edits, file, {})

    exchange.edit(without_faults, origin)
