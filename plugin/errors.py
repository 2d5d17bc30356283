"""What the project raises on purpose. Each message names the cause and the remedy."""


class Euref89Error(ValueError):
    """Input that cannot be used. The message is meant for the user, and is shown without a traceback."""


class Euref89Warning(UserWarning):
    """Something that a script's author should know about a result that was still delivered."""
