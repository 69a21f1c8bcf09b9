"""An observer is told by the exchange when a day or the config changes."""

from typing import Protocol

from roundlot.gateway.journal.sequencer import Sequencer


class Observer(Protocol):
    """A subclass overrides what concerns it. Without its `return`, a method would be abstract."""

    def day_opened(self, sequencer: Sequencer) -> None:
        """A day was recovered, or is about to start, and has had no command from this process.

        Of the day before it, only the feed can still be read, through `Exchange.ended`.
        """
        return

    def day_ended(self) -> None:
        """Its last record is in the journal."""
        return

    def reconfigured(self) -> None:
        return
