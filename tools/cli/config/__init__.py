"""`roundlot config`: writes a config file, and checks one."""
