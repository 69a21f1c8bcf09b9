"""The faults that are on now. A count is what is left of it, and one that has run out is off."""

from roundlot.gateway.common.fault_text import Terms, lines
from roundlot.gateway.exchange.exchange import Exchange


def of_port(exchange: Exchange, name: str) -> Terms:
    faults, sequencer = exchange.config.ports[name].faults, exchange.trading
    if faults is None:
        return {}
    port = sequencer.state.ports.get(name) if sequencer else None
    return faults.model_copy(update=port.faults.left if port and port.faults else {}).terms()


def of_ports(exchange: Exchange) -> dict[str, Terms]:
    names = [name for name, port in exchange.config.ports.items() if port.faults]
    return {name: terms for name in names if (terms := of_port(exchange, name))}


def of_feed(exchange: Exchange) -> Terms:
    return exchange.config.feed.faults.terms()


def summary(exchange: Exchange) -> list[str]:
    return lines(of_ports(exchange), of_feed(exchange))
