"""All that the venue asks of NATS. A failure that may pass is raised as Unavailable."""

import asyncio
import json
import logging
import ssl
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api
from nats.js.errors import APIError, NotFoundError

from roundlot.gateway.config.model import JournalConfig
from roundlot.gateway.errors import ConfigError
from roundlot.gateway.replication.entries import HEAD_BYTES

log = logging.getLogger("roundlot")

REQUEST_S = 0.5
CONNECT_S = 10.0
_HEADER_ROOM = 512  # a server's max_payload counts a message's headers too
_MOST_ENTRY_BYTES = 512 * 1024
_NAME_IN_USE = 10058
_LIMITS = ("max_age", "max_bytes", "max_msgs", "max_msgs_per_subject")


class Unavailable(Exception):
    """No connection, no leader, or no answer in time. A write may still have taken effect."""


@contextmanager
def _passing() -> Iterator[None]:
    try:
        yield
    except (nats.errors.Error, TimeoutError, OSError) as error:
        raise Unavailable(str(error) or "no answer") from error


class JetStream:
    def __init__(self, config: JournalConfig) -> None:
        self.stream = f"roundlot-{config.name}"
        # Told of each append: its tag, and whether it was stored.
        self.on_ack: Callable[[str, bool], None] = lambda tag, stored: None
        self.on_presence: Callable[[dict[str, Any]], None] = lambda presence: None
        self._config = config
        self._subject = f"roundlot.{config.name}.journal"
        self._presence = f"roundlot.{config.name}.presence"
        self._client = Client()
        self._api = self._client.jetstream(timeout=REQUEST_S)
        self._inbox = self._client.new_inbox()
        self._last_error = "no answer"
        self._most_bytes = _MOST_ENTRY_BYTES

    @property
    def connected(self) -> bool:
        return self._client.is_connected

    @property
    def room(self) -> int:
        """The most journal bytes that one entry can hold."""
        return min(self._client.max_payload, self._most_bytes) - _HEADER_ROOM - HEAD_BYTES

    async def connect(self) -> None:
        config = self._config
        try:
            async with asyncio.timeout(CONNECT_S):
                await self._client.connect(
                    [url.get_secret_value() for url in config.nats or []],
                    name=self.stream,
                    error_cb=self._note_error,
                    connect_timeout=1,
                    max_reconnect_attempts=-1,
                    reconnect_time_wait=0.1,  # type: ignore[arg-type]
                    ping_interval=1,
                    no_echo=True,
                    tls=_tls_context(config),
                    user=config.nats_user,
                    password=config.nats_password and config.nats_password.get_secret_value(),  # type: ignore[arg-type]
                    token=config.nats_token and config.nats_token.get_secret_value(),  # type: ignore[arg-type]
                    user_credentials=config.nats_credentials,
                )
                await self._client.subscribe(f"{self._inbox}.*", cb=self._acked)
                await self._client.subscribe(self._presence, cb=self._heard)
        except (nats.errors.Error, TimeoutError, OSError) as error:
            raise ConfigError(
                f"journal.nats: cannot connect: {str(error) or self._last_error}; check the "
                "addresses and credentials, and that nats-server is running"
            ) from None

    async def close(self) -> None:
        with suppress(nats.errors.Error, OSError):
            async with asyncio.timeout(REQUEST_S):
                await self._client.close()

    async def ensure_stream(self) -> None:
        """Creates the stream if need be, and refuses one that would drop messages by itself."""
        with _passing():
            try:
                config = (await self._api.stream_info(self.stream)).config
            except NotFoundError:
                config = await self._create_stream()
        limited = [key for key in _LIMITS if (getattr(config, key) or 0) > 0]
        if config.retention != api.RetentionPolicy.LIMITS:
            limited.append("retention")
        if limited:
            raise ConfigError(
                f"journal.name: the stream {self.stream} sets {limited[0]}, so it would drop part "
                "of the journal; remove that setting, or choose another name"
            )
        if (config.max_msg_size or 0) > 0:
            self._most_bytes = min(_MOST_ENTRY_BYTES, config.max_msg_size or 0)

    async def _create_stream(self) -> api.StreamConfig:
        clustered = bool(self._client._server_info.get("cluster"))
        config = api.StreamConfig(
            name=self.stream,
            subjects=[self._subject],
            retention=api.RetentionPolicy.LIMITS,
            storage=api.StorageType.FILE,
            discard=api.DiscardPolicy.NEW,
            num_replicas=self._config.replicas or (3 if clustered else 1),
            deny_delete=True,
        )
        try:
            return (await self._api.add_stream(config)).config
        except APIError as error:
            if error.err_code != _NAME_IN_USE:
                raise
            return (await self._api.stream_info(self.stream)).config

    async def bounds(self) -> tuple[int, int]:
        """The first and last sequences, as the stream's leader has them; zeros if it is gone."""
        with _passing():
            try:
                info = await self._api.stream_info(self.stream)
            except NotFoundError:
                return 0, 0
        if info.cluster is not None and info.cluster.name and not info.cluster.leader:
            raise Unavailable("the stream has no leader")
        return info.state.first_seq, info.state.last_seq

    async def read(self, sequence: int) -> bytes | None:
        with _passing():
            try:
                return (await self._api.get_msg(self.stream, sequence)).data
            except NotFoundError:
                return None

    async def append(self, message: bytes, after: int, tag: str) -> None:
        """Stores it only if the last sequence is `after`. The answer comes through `on_ack`."""
        if not self.connected:  # the client would hold it, and send it who knows when
            raise Unavailable("not connected")
        with _passing():
            headers = {api.Header.EXPECTED_LAST_SEQUENCE.value: str(after)}
            await self._client.publish(self._subject, message, f"{self._inbox}.{tag}", headers)

    async def follow(
        self, start: int, take: Callable[[int, bytes], None]
    ) -> Callable[[], Awaitable[None]]:
        """Delivers messages from `start` on, until the returned function is called."""

        async def deliver(message: Msg) -> None:
            take(message.metadata.sequence.stream, message.data)

        config = api.ConsumerConfig(
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE, opt_start_seq=start
        )
        with _passing():
            subscription = await self._api.subscribe(
                self._subject,
                stream=self.stream,
                cb=deliver,
                config=config,
                ordered_consumer=True,
                inactive_threshold=10,
            )

        async def stop() -> None:
            with suppress(Unavailable), _passing():
                await subscription.unsubscribe()

        return stop

    async def purge(self, before: int) -> None:
        with _passing():
            await self._api.purge_stream(self.stream, seq=before)

    async def announce(self, presence: dict[str, Any]) -> None:
        """Plain NATS, which still works while JetStream has no quorum."""
        if self.connected:
            with suppress(Unavailable), _passing():
                await self._client.publish(self._presence, json.dumps(presence).encode())

    async def _acked(self, message: Msg) -> None:
        stored = bool(message.data) and b'"error"' not in message.data
        if message.data and not stored and b"wrong last" not in message.data:
            await self._note_error(Exception(json.loads(message.data)["error"]["description"]))
        self.on_ack(message.subject.rpartition(".")[2], stored)

    async def _heard(self, message: Msg) -> None:
        self.on_presence(json.loads(message.data))

    async def _note_error(self, error: Exception) -> None:
        text = str(error) or type(error).__name__
        if text != self._last_error and self._client.stats["in_msgs"]:
            log.warning("NATS: %s", text)
        self._last_error = text


def _tls_context(config: JournalConfig) -> ssl.SSLContext | None:
    if not (config.nats_ca or config.nats_cert):
        return None
    context = ssl.create_default_context(cafile=config.nats_ca)
    if config.nats_cert:
        context.load_cert_chain(config.nats_cert, config.nats_key, password="")
    return context
