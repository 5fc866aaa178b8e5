"""A TCP relay on loopback that can add TLS, or lose its connections without telling either end."""

import asyncio
import contextlib
import ssl
import threading

from tests.deployment import free_port


class Relay:
    def __init__(self, target_port, certificate=None, port=None):
        self._target_port, self._era, self._open = target_port, 0, True
        self._writers = []
        tls = certificate and ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        if tls:
            tls.load_cert_chain(certificate)
        self._loop = asyncio.new_event_loop()
        starting = asyncio.start_server(self._join, "127.0.0.1", port or free_port(), ssl=tls)
        self._server = self._loop.run_until_complete(starting)
        self.port = self._server.sockets[0].getsockname()[1]
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def cut(self):
        """From now on no byte passes, and no connection made before `mend` ever works again."""
        self._open = False

    def mend(self):
        self._era += 1
        self._open = True

    def close(self):
        for closable in [self._server, *self._writers]:
            self._loop.call_soon_threadsafe(closable.close)

    async def _join(self, near_reader, near_writer):
        era = self._era
        with contextlib.suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target_port)
            self._writers += [near_writer, far_writer]
            await asyncio.gather(
                self._pass(near_reader, far_writer, era), self._pass(far_reader, near_writer, era)
            )
            return
        near_writer.close()

    async def _pass(self, reader, writer, era):
        with contextlib.suppress(OSError):
            while data := await reader.read(65536):
                if self._open and era == self._era:
                    writer.write(data)
        if self._open and era == self._era:
            writer.close()
