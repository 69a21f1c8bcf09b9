"""The port that a command's flags and its `--config` file name, as a Client."""

import ssl
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import typer

from roundlot.gateway.common.errors import VenueError
from roundlot.protocol.ouch import VERSIONS
from roundlot.tools.cli import options
from roundlot.tools.client.client import Client
from roundlot.tools.support.venue_file import VenueFile


@dataclass(frozen=True)
class Port:
    address: str
    username: str
    password: str = field(repr=False)
    protocol: Literal["ouch42", "ouch50"]
    tls: ssl.SSLContext | bool

    def under(self, config: Path | None, context: typer.Context) -> "Port":
        """With the file's value for each option that was not typed."""
        if config is None:
            return self
        file, typed = VenueFile.read(config), options.typed(context)
        usual = None if "username" in typed else file.usual_port(self.username)
        found = usual or file.port(self.username)
        port = replace(self, username=found.username, tls=file.trust() if found.tls else self.tls)
        if "address" not in typed:
            address = file.reach(found.listen, f"{found.username}'s listen", "--address")
            port = replace(port, address=str(address))
        if "protocol" not in typed:
            port = replace(port, protocol=VERSIONS[found.protocol].name)
        if found.password and "password" not in typed:
            return replace(port, password=found.password.get_secret_value())
        if not options.chosen(context, "password"):
            raise file.no_password(found.username, "--password")
        return port

    def client(self, sequence: int = 0) -> Client:
        login = self.address, self.username, self.password
        try:
            return Client(*login, protocol=self.protocol, tls=self.tls, sequence=sequence)
        except ValueError as error:
            raise VenueError(str(error)) from None
