"""Settings of Binder's Jupyter server."""

c = get_config()  # noqa: F821

# An upload to a widget is one message, and by default a message may have only 10 MB.
c.ServerApp.tornado_settings.update({"websocket_max_message_size": 2**27})
