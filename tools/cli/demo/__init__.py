"""This folder is `roundlot demo`."""
