"""A proxy on loopback that delays what passes through it, and counts round trips."""

import asyncio
import contextlib
import threading
from asyncio import StreamReader, StreamWriter


class SlowLink:
    """A round trip is a request that follows a reply, or opens a connection. Bandwidth is free."""

    def __init__(self, target_port: int, round_trip_ms: float) -> None:
        self.target_port, self.one_way_seconds, self.trips = target_port, round_trip_ms / 2000, 0
        self.loop = asyncio.new_event_loop()
        server = self.loop.run_until_complete(asyncio.start_server(self.serve, "127.0.0.1", 0))
        self.port: int = server.sockets[0].getsockname()[1]
        threading.Thread(target=self.loop.run_forever, daemon=True).start()

    async def serve(self, from_client: StreamReader, to_client: StreamWriter) -> None:
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self.target_port)
        replied = True

        async def relay(source: StreamReader, sink: StreamWriter, requests: bool) -> None:
            nonlocal replied
            queue: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue()
            delivery = asyncio.create_task(self.deliver(queue, sink))
            with contextlib.suppress(ConnectionError):
                while data := await source.read(1 << 20):
                    self.trips += requests and replied
                    replied = not requests
                    queue.put_nowait((self.loop.time() + self.one_way_seconds, data))
            queue.put_nowait((0, b""))
            await delivery

        await asyncio.gather(relay(from_client, to_server, True),
                             relay(from_server, to_client, False))

    async def deliver(self, queue: asyncio.Queue[tuple[float, bytes]], sink: StreamWriter) -> None:
        """Writes each piece when it is due, so that the delays of a stream overlap."""
        while (piece := await queue.get())[1]:
            await asyncio.sleep(piece[0] - self.loop.time())
            sink.write(piece[1])
        sink.close()
