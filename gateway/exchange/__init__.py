"""This folder runs one day after another, under the settings and the operators' commands."""
