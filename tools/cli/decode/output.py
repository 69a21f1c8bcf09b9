"""`roundlot decode` prints messages on standard output, and its remarks on standard error."""

import sys
from itertools import islice

from roundlot.gateway.common.errors import VenueError
from roundlot.tools.capture.decode import Decoder
from roundlot.tools.cli.decode.formats import Format


def print_all(decoder: Decoder, line: Format, limit: int | None, live: bool) -> None:
    left = limit
    for rows in decoder.rows():
        lines = [*map(line, islice(rows, left))]
        print("\n".join(lines), flush=live)
        if left is not None and not (left := left - len(lines)):
            return
    sys.stdout.flush()
    if skipped := decoder.traffic.skipped:
        causes = "; ".join(f"{count:,} {why}" for why, count in skipped.most_common())
        total = f"{skipped.total():,} of {decoder.reader.count:,}"
        print(f"roundlot: skipped {total} packets: {causes}", file=sys.stderr)
    if decoder.reader.problem:
        raise VenueError(decoder.reader.problem)
