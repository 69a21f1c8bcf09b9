from typing import get_args

from roundlot.gateway.config.fields import Table
from roundlot.gateway.config.model import Config

# Each table of a config file, by name.
TABLES = {
    name: kind
    for name, field in Config.model_fields.items()
    for kind in (field.annotation, *get_args(field.annotation))
    if isinstance(kind, type) and issubclass(kind, Table)
}
