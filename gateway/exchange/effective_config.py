"""The effective config is the file with the live changes laid over it."""

from dataclasses import dataclass, replace
from typing import Self

from roundlot.gateway.common.errors import ConfigError, Invalid
from roundlot.gateway.config import live
from roundlot.gateway.config.model import Config, SymbolConfig
from roundlot.gateway.exchange import reconcile
from roundlot.gateway.state.day import DayState


@dataclass(frozen=True)
class EffectiveConfig:
    """Each change makes another, or raises, so one that is refused leaves no trace."""

    source: str  # names the file in errors
    file: Config
    edits: live.Live
    in_force: Config

    @classmethod
    def of_file(cls, file: Config, source: str) -> Self:
        return cls(source, file, {"ports": {}, "symbols": {}}, file)

    def with_edits(self, edits: live.Live) -> Self:
        return replace(self, edits=edits, in_force=live.apply(self.file, edits))

    def with_file(self, file: Config) -> Self:
        """The live changes stay, but for those that the file overtakes."""
        return replace(self, file=file).with_edits(live.rebase(self.edits, file))

    def resumed(self, edits: live.Live, carrying_on: DayState | None) -> Self:
        """At start-up: with a stored day's live changes, and fit for that day if it carries on."""
        try:
            resumed = self.with_edits(live.rebase(edits, self.file))
        except Invalid as error:
            raise self.refusal(str(error).split("\n"), " (one of them was set live)") from None
        new_day = "end the stored day, cancelling its orders, with `roundlot serve --new-day`"
        resumed._check_fit(carrying_on, new_day)
        return resumed

    def taking_over(self, state: DayState) -> Self:
        """Gives way where the file and the day differ, since a refusal would leave the venue down.

        The day's symbols and protocols stand. A port that the file lacks has no login, so it goes.
        """
        resumed = self.resumed(state.live, None)
        wanted, file = resumed.in_force.symbol_terms(), resumed.file
        symbols = {
            name: SymbolConfig.model_construct(**terms | {"tick": terms["tick"] or None})
            for name, terms in reconcile.in_force(state, "symbols").items()
            if wanted.get(name) != terms
        }
        spoken = {name: port.settings.protocol for name, port in state.ports.items()}
        ports = {
            name: port.model_copy(update={"protocol": spoken[name]})
            for name, port in file.ports.items()
            if name in spoken and resumed.in_force.ports.get(name, port).protocol != spoken[name]
        }
        fitted = {"symbols": file.symbols | symbols, "ports": file.ports | ports}
        return resumed.with_file(file.model_copy(update=fitted))

    def reloaded(self, file: Config, trading: DayState | None) -> Self:
        if fixed := reconcile.needing_restart(self.file, file):
            raise self.refusal(fixed, ": takes a restart to change; nothing was reloaded")
        reloaded = self.with_file(file)
        reloaded._check_fit(trading, "end the day first")
        return reloaded

    def refusal(self, mistakes: list[str], ending: str = "") -> ConfigError:
        return ConfigError("\n".join(f"{self.source}: {mistake}{ending}" for mistake in mistakes))

    def _check_fit(self, state: DayState | None, way_out: str) -> None:
        if state and (misfits := list(reconcile.misfits(state, self.in_force))):
            raise self.refusal(misfits, f", or {way_out}.")
