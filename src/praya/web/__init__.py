"""What the trading terminal and the staff console share. `static/` is served under `/shared/`.

A page makes the venue's own gRPC calls, as protobuf bytes over one WebSocket:

    app = new_app(settings, Path(__file__).with_name("static"), [gateway_pb2.DESCRIPTOR])
    add_sessions(app, "terminal", doorman)
    port = await self.resources.enter_async_context(web_server(app, settings, port))
"""
