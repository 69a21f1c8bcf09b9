"""A codec knows the little of an OUCH version that a load needs. Orders go by number on both."""

from typing import Final, final

from librt.strings import BytesWriter, read_u32_be

from roundlot.protocol.flat import ouch42, ouch50
from roundlot.protocol.ouch42 import SYSTEM_HOURS
from roundlot.tools.load.timeline import SHARES

_BUY: Final = ord("B")
_YES: Final = ord("Y")
_NO: Final = ord("N")
_AGENCY: Final = ord("A")
_BLANK: Final = ord(" ")
_PORTS_FIRM: Final = 0x20202020
_ALL_DAY: Final = ord("5")
_NO_CL_ORD_ID: Final = b"              "


class Codec:
    """A codec writes orders and reads reports. A report is `data` from `at` to `end`."""

    def token(self, number: int) -> str:
        """As `Client` writes it."""
        raise NotImplementedError

    def enter(self, out: BytesWriter, number: int, stock: bytes, price: int) -> None:
        raise NotImplementedError

    def cancel(self, out: BytesWriter, number: int) -> None:
        raise NotImplementedError

    def fits(self, data: bytes, at: int, end: int) -> bool:
        raise NotImplementedError

    def number(self, data: bytes, at: int) -> int:
        raise NotImplementedError

    def accepted(self, data: bytes, at: int, end: int) -> tuple[int, bool]:
        """The order's reference, and whether it is live."""
        raise NotImplementedError

    def reject_code(self, data: bytes, at: int, end: int) -> str | int:
        raise NotImplementedError

    def shares_gone(self, data: bytes, at: int) -> int:
        """Canceled, AIQ Canceled and Executed all have them straight after the token."""
        raise NotImplementedError


@final
class Codec42(Codec):
    def token(self, number: int) -> str:
        return f"{number:014X}"

    def enter(self, out: BytesWriter, number: int, stock: bytes, price: int) -> None:
        ouch42.write_enter_order(
            out, _token(number), _BUY, SHARES, stock, price, SYSTEM_HOURS, _PORTS_FIRM,
            _YES, _AGENCY, _NO, 0, _NO, _BLANK,
        )  # fmt: skip

    def cancel(self, out: BytesWriter, number: int) -> None:
        ouch42.write_cancel_order(out, _token(number), 0)

    def fits(self, data: bytes, at: int, end: int) -> bool:
        return ouch42.outbound_fits(data, at, end)

    def number(self, data: bytes, at: int) -> int:
        try:
            return int(data[at + 9 : at + 23], 16)
        except ValueError:  # an order that another client left on this port
            return -1

    def accepted(self, data: bytes, at: int, end: int) -> tuple[int, bool]:
        report = ouch42.Accepted(data, at, end)
        return report.reference, report.state == ord("L")

    def reject_code(self, data: bytes, at: int, end: int) -> str | int:
        return chr(ouch42.Rejected(data, at, end).reason)

    def shares_gone(self, data: bytes, at: int) -> int:
        return int(read_u32_be(data, at + 23))


@final
class Codec50(Codec):
    def token(self, number: int) -> str:
        return str(number)

    def enter(self, out: BytesWriter, number: int, stock: bytes, price: int) -> None:
        ouch50.write_enter_order(
            out, number, _BUY, SHARES, stock, price, _ALL_DAY,
            _YES, _AGENCY, _NO, _NO, _NO_CL_ORD_ID, b"",
        )  # fmt: skip

    def cancel(self, out: BytesWriter, number: int) -> None:
        ouch50.write_cancel_order(out, number, 0, b"")

    def fits(self, data: bytes, at: int, end: int) -> bool:
        return ouch50.outbound_fits(data, at, end)

    def number(self, data: bytes, at: int) -> int:
        return int(read_u32_be(data, at + 9))

    def accepted(self, data: bytes, at: int, end: int) -> tuple[int, bool]:
        report = ouch50.Accepted(data, at, end)
        return report.reference, report.state == ord("L")

    def reject_code(self, data: bytes, at: int, end: int) -> str | int:
        return ouch50.Rejected(data, at, end).reason

    def shares_gone(self, data: bytes, at: int) -> int:
        return int(read_u32_be(data, at + 13))


def _token(number: int) -> bytes:
    return number.to_bytes(7, "big").hex().upper().encode()
