from support.clouds import cloud_command  # noqa: F401
