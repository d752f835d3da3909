"""How work ends other than well."""


class Failure(Exception):
    """Something that the user can put right. The message says how."""


class Cancelled(Exception):
    """The user stopped the work."""
