"""The life of the trading day: recovery, start, checkpoints, end. It owns no socket and no loop."""

import json
import logging
import math
from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from roundlot.gateway import reconcile
from roundlot.gateway.background import Background
from roundlot.gateway.checkpoints import Checkpoints
from roundlot.gateway.config.live import Json, Live
from roundlot.gateway.config.model import Config
from roundlot.gateway.configuration import Configuration
from roundlot.gateway.errors import ConfigError, Refused
from roundlot.gateway.journal.storage import Days
from roundlot.gateway.observer import Observer
from roundlot.gateway.order_entry import cancel_on_disconnect
from roundlot.gateway.recovery import recover, recover_latest, repair
from roundlot.gateway.schedule import Schedule, session_name
from roundlot.gateway.sequencer import Sequencer
from roundlot.gateway.venue.venue import Venue

log = logging.getLogger("roundlot")


class Exchange:
    def __init__(
        self,
        config: Config,
        source: str,
        days: Days,
        clock_ns: Callable[[], int],
        background: Background,
        prepare: Callable[[Config], None] = lambda config: None,
    ) -> None:
        """`prepare` gets each config before it is journalled, and may refuse with ConfigError."""
        self.configuration = Configuration.of_file(config, source)
        self.background = background
        self.checkpoints = Checkpoints(background)
        self.active = False  # between `open` and `stop`; a standby's exchange is not
        self._stood_by = False
        self.observers: list[Observer] = []
        self.day: Sequencer | None = None  # the latest, which may have ended
        self._prepare = prepare
        self._days = days
        self._clock_ns = clock_ns
        self._zone = ZoneInfo(config.venue.time_zone)
        self._schedule = config.schedule and Schedule(config.schedule, self._zone)
        self._start_s = self._market_close_s = self._end_s = math.inf

    @property
    def config(self) -> Config:
        return self.configuration.in_force

    @property
    def trading(self) -> Sequencer | None:
        """The day, if one is open."""
        day = self.day
        return day if day and day.venue.session and not day.venue.engine.closed else None

    def open(self, new_day: bool = False, warm: Sequencer | None = None) -> None:
        """Carries on the stored day, or starts one. A refusal leaves the files as they were.

        `warm` is the stored day, if the caller has already recovered it.
        """
        day = warm or recover_latest(self._days, self._clock_ns)
        try:
            if day is not None:
                self._resume(day, new_day)
            else:
                self._take_up(self.configuration.edits, None)
        except BaseException:
            self.day = None
            if day is not None and day is not warm:
                day.storage.close()
            raise
        self.active = self._stood_by = True  # if it is opened again, that is a takeover
        if self._schedule:
            self._start_s = self._schedule.next_start(self._now_s())
        if not self._schedule or self._schedule.is_open(self._now_s()):
            self.start_day()

    def _resume(self, day: Sequencer, new_day: bool) -> None:
        self.day = day
        self._plan_day(day)
        carries_on = self.trading and not new_day and self._now_s() < self._end_s
        self._take_up(day.venue.live, day.venue if carries_on else None)
        self._adopt(day)
        if carries_on:
            log.info("carrying on session %s", day.venue.session)
            for port in day.venue.streams:  # whatever stopped the venue ended their connections
                cancel_on_disconnect(day, port)
            changes = reconcile.changes_since(day.venue, self.config)
            self._journal(day, reconcile.TABLES, changes, "config file")
        elif self.trading:
            self.end_day("--new-day" if new_day else "schedule")

    def stand_by(self, venue: Venue | None) -> None:
        """Refuses a config that does not fit the day now, since a takeover must not."""
        if venue is not None:
            carrying_on = None if venue.engine.closed else venue
            self.configuration = self.configuration.resumed(venue.live, carrying_on)
        self._stood_by = True

    def _take_up(self, edits: Live, carrying_on: Venue | None) -> None:
        if carrying_on and self._stood_by:
            self.configuration = self.configuration.taking_over(carrying_on)
        else:
            self.configuration = self.configuration.resumed(edits, carrying_on)
        try:
            self._prepare(self.config)
        except ConfigError as error:
            raise type(error)(f"{self.configuration.source}: {error}") from None

    def reload(self, file: Config, origin: str) -> list[Json]:
        """Takes up an edited file, wholly or not at all."""
        before, day = self.configuration, self.trading
        after = before.reloaded(file, day.venue if day else None)
        if self.active:
            return self.reconfigure(after, origin)
        self.configuration = after  # a standby keeps it for when it takes over
        return reconcile.changes(before.file, file)

    def edit(self, change: Callable[[Live, Config], Live], origin: str) -> list[Json]:
        """Makes a live change. `change` gets those made so far and the file, and adds its own."""
        before = self.configuration
        return self.reconfigure(before.with_edits(change(before.edits, before.file)), origin)

    def reconfigure(self, configuration: Configuration, origin: str) -> list[Json]:
        """Returns the differences made."""
        self.check_primary()
        config = configuration.in_force
        tables = []  # between days, only the live changes are stored, for the next one
        if day := self.trading:
            if misfits := list(reconcile.impossible(day.venue, config)):
                raise Refused("\n".join(f"{each}, or end the day first." for each in misfits))
            tables = reconcile.tables_to_compare(self.config, config)
        changes = reconcile.changes(self.config, config)
        self._prepare(config)
        self.configuration = configuration
        day = self.day or self._new_day()
        day.fsync = config.journal.fsync
        self._journal(day, tables, changes, origin)
        self.announce_change()
        return changes

    def check_primary(self) -> None:
        if not self.active:
            raise Refused("this server is a standby; make changes on the primary")

    def announce_change(self) -> None:
        for observer in self.observers:
            observer.reconfigured()

    def _journal(
        self, day: Sequencer, tables: list[reconcile.Table], changes: list[Json], origin: str
    ) -> None:
        command = reconcile.command(day.venue, self.config, self.configuration.edits, tables)
        if changes or any(command["live"].values()):
            day.submit({**command, "changes": changes, "origin": origin})
        for change in changes:
            old, new = (json.dumps(change[key]) for key in ("old", "new"))
            log.info("%s: %s: %s -> %s", origin, change["key"], old, new)

    def _new_day(self) -> Sequencer:
        """An empty journal, for a day that has yet to start."""
        previous, today = self.day, datetime.fromtimestamp(self._now_s(), self._zone).date()
        day = recover(self._days.create(today), self._clock_ns)
        self._adopt(day)
        if previous is not None:
            previous.storage.close()
        return day

    def _adopt(self, day: Sequencer) -> None:
        repair(day)
        day.fsync = self.config.journal.fsync
        self.day = day
        self._follow_time_zone(day)
        for observer in self.observers:
            observer.day_opened(day)

    def start_day(self, origin: str = "start-up") -> None:
        """Does nothing if a day is open."""
        if self.trading:
            return
        if self.day and not self.day.settled:  # its last records must reach its own journal
            self.day.when_settled(lambda: self.start_day(origin))
            return
        self.background.stop()
        now = datetime.fromtimestamp(self._now_s(), self._zone)
        day = self.day
        session = session_name(now, day.venue.session if day else "")
        if day is None or day.venue.session:
            day = self._new_day()
        command = reconcile.command(
            day.venue, self.config, self.configuration.edits, reconcile.TABLES
        )
        day.submit({**command, "command": "start_day", "session": session, "origin": origin})
        self._plan_day(day)
        log.info("started session %s", session)
        for folder in self._days.tidy(self.config.journal.keep_days):
            log.info("deleted %s, as journal.keep_days asks", folder)

    def end_day(self, origin: str) -> None:
        day = self.trading
        assert day is not None
        day.submit({"command": "end_day", "origin": origin})
        day.when_settled(lambda: self._day_ended(day))

    def _day_ended(self, day: Sequencer) -> None:
        log.info("ended session %s", day.venue.session)
        for observer in self.observers:
            observer.day_ended()
        if day.settled:
            self.checkpoints.write_now(day)

    def tick(self) -> None:
        self.background.poll()
        if not self.active:
            return
        now_s = self._now_s()
        if self.trading and now_s >= self._end_s:
            self.end_day("schedule")
        if self._schedule and now_s >= self._start_s:
            self._start_s = self._schedule.next_start(now_s)
            if self._schedule.is_open(now_s):
                self.start_day("schedule")
        day = self.trading
        if day is None:
            return
        self._follow_time_zone(day)
        day.expire()
        if now_s >= self._market_close_s and not day.venue.engine.market_closed:
            day.submit({"command": "close_market", "origin": "schedule"})
        self.checkpoints.tick(day, self.config.journal.checkpoint_bytes)

    def stop(self) -> None:
        """A clean stop leaves nothing to replay, so an upgrade never decides an order again."""
        self.background.stop()
        day, self.day, self.active = self.day, None, False
        if day is None:
            return
        try:
            if day.settled and not day.unsound and day.venue.session:
                self.checkpoints.write_now(day)
                day.note({"note": "stopped"})
        finally:
            day.unsound = True  # for anyone who still holds it
            day.storage.close()

    def _now_s(self) -> float:
        return self._clock_ns() / 1e9

    def _follow_time_zone(self, day: Sequencer) -> None:
        offset = datetime.fromtimestamp(self._now_s(), self._zone).utcoffset()
        day.utc_offset_s = int(offset.total_seconds()) if offset else 0

    def _plan_day(self, day: Sequencer) -> None:
        if self._schedule:
            started_s = day.venue.started_ns / 1e9
            self._end_s = self._schedule.next_end(started_s)
            self._market_close_s = self._schedule.next_market_close(started_s)
