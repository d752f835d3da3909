"""The errors that geocombi raises. Each message names the file, the cause and the fix."""


class GeocombiError(Exception):
    """Base of every error that the user can put right."""


class InputError(GeocombiError, ValueError):
    """A file, a table, a setting or a service's answer cannot be used."""


class OutputError(GeocombiError, OSError):
    """A result cannot be written where it was asked for."""
