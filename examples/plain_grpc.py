"""An order with nothing but generated stubs, as a program in any language would send it.

It neither reconnects nor resends. docs/reference/grpc.md says how to do those, and how to run it.
"""

import json
import secrets
import sys
from pathlib import Path
from queue import SimpleQueue

import grpc

from praya.v1 import gateway_pb2 as gateway
from praya.v1 import gateway_pb2_grpc, market_pb2
from praya.v1 import orders_pb2 as orders


def main(data: str) -> None:
    logins = json.loads(Path(data, "logins.json").read_text())
    with grpc.insecure_channel(logins["grpc"]) as channel:
        door = gateway_pb2_grpc.GatewayServiceStub(channel)
        token = door.LogOn(gateway.LogOnRequest(**logins["users"][0])).token
        metadata = [("authorization", f"Bearer {token}")]
        listed = door.ListSeries(gateway.ListSeriesRequest(), metadata=metadata).series
        series = next((each for each in listed if each.phase == market_pb2.PHASE_OPEN), None)
        if series is None:
            sys.exit("No series is open: the market is closed or halted.")

        outbox: SimpleQueue[gateway.OrderStreamRequest] = SimpleQueue()
        outbox.put(gateway.OrderStreamRequest(open=gateway.OpenStream()))
        responses = door.OrderStream(iter(outbox.get, None), metadata=metadata)

        stream, ref = secrets.randbits(62) + 1, secrets.token_hex(8)
        price = series.closing_quotation.price or series.tick * 10_000  # In millionths.
        order = orders.Enter(
            ref=ref, series=series.listed.name, side=orders.SIDE_BUY, qty=1, price=price
        )
        asked = [orders.Request(enter=order), orders.Request(cancel=orders.Cancel(ref=ref))]
        frame = gateway.Frame(
            shard=series.shard,
            stream=stream,
            first_number=1,
            requests=orders.Requests(requests=asked),
        )
        outbox.put(gateway.OrderStreamRequest(frame=frame))

        for response in responses:
            own = [run for run in response.runs if run.stream == stream]
            for report in (each for run in own for each in run.reports.reports if each.request):
                print(report.request, orders.ReportKind.Name(report.kind), report.rejection.message)
                if report.request == len(asked):
                    outbox.put(gateway.OrderStreamRequest(log_out=gateway.LogOut()))


main(sys.argv[1])
