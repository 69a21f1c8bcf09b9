"""This folder is `roundlot certify`."""
