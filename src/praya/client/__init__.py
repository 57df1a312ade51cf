"""The Python SDK.

    client = Client("host:port" | [addresses], firm, user, password, *, timeout=5.0 | None,
                    patient=False, window=..., on_reports=callback(list[Report]), after=None,
                    disconnect_delay=None, cancel_on_disconnect=False)
    client = Client.from_logins(data_dir, firm=None, user=None, **options)
    async with client:                                 # or await client.connect() / close()
        report = await client.buy(series, qty, price, ref=..., validity=...)   # RejectedError
        sell / amend / cancel / inactivate / activate / cancel_all / orders / series
        answers: list[Report] = await client.send(requests)     # wire Requests; one answer each
        pending = await client.submit(requests)        # queued in order; waits only for room
        answers = await pending                        # or UnknownOutcomeError; pending.final()
        await client.sync()                            # on_reports has had all reports up to now
        async for report in client.reports(): ...      # and client.notices()

`Report` has `.wire` (orders_wire.Report), `.shard`, `.number`, `.time_ms` and friendly properties.
`patient=True, timeout=None` rides out any outage with no `overloaded` or `timed_out` rejection.
"""
