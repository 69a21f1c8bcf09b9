"""A port's settings as the order path reads them."""

from typing import Any, final

from roundlot.engine.order import SelfMatch


def firm_number(firm: str) -> int:
    return int.from_bytes(firm.encode().ljust(4), "big")


@final
class PortSettings:
    """Made from the journal's JSON. A key added after format 1 must be read with a default."""

    def __init__(self, stored: dict[str, Any]) -> None:
        self.stored = stored
        self.protocol: str = stored["protocol"]
        self.firm = firm_number(stored["firm"])
        self.each: bool = stored["min_qty_mode"] == "each"
        self.cancel_remainder: bool = stored["min_qty_remainder"] == "cancel"
        self.min_qty_round_down: bool = stored["min_qty_round_down"]
        self.min_qty_override: bool = stored["min_qty_override"]
        self.cancel_on_disconnect: bool = stored["cancel_on_disconnect"]
        self.cancel_if_locking: bool = stored["post_only"] == "cancel"
        self.self_match = {
            "off": SelfMatch.ALLOW,
            "decrement": SelfMatch.DECREMENT,
            "cancel-oldest": SelfMatch.CANCEL_OLDEST,
            "cancel-newest": SelfMatch.CANCEL_NEWEST,
        }[stored["self_match"]]
        self.max_open_orders: int = stored["max_open_orders"]
