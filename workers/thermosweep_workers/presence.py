"""The worker's main process reports that it lives, and checks that it really is consuming.

A connection that is cut without a reset leaves Celery waiting for ever, alive and idle.
"""

import logging
import os
import signal
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from celery import bootsteps
from celery.worker import state
from redis import RedisError
from redis.exceptions import ConnectionError as RedisConnectionError

from thermosweep_service.ledger import RESCUE, Ledger, connect
from thermosweep_service.roster import BEAT_SECONDS, Roster, Worker
from thermosweep_service.settings import Settings
from thermosweep_service.tickets import queue_name
from thermosweep_workers.identity import Identity

log = logging.getLogger(__name__)
_DEAF_SECONDS = 10  # with a free slot and tickets waiting
_RECONNECTIONS_TO_GIVE_UP = 3


class Presence:
    def __init__(self, settings: Settings, me: Identity, idle_exit: float | None) -> None:
        self._ledger = Ledger(connect(settings))
        self._roster = Roster(self._ledger)
        self._entry = Worker(me.name, me.slots, me.queues, me.offers, me.lacks)
        self._heartbeat_file, self._idle_exit = settings.heartbeat_file, idle_exit
        self._heard = self._worked = self._looped = time.monotonic()
        self._tickets_seen = self._reconnections = 0
        self._outage = False
        self._leaving = threading.Event()
        # A pool process that was forked in mid-beat would inherit locks that nobody will release.
        self._beating = beating = threading.Lock()
        os.register_at_fork(
            before=beating.acquire, after_in_parent=beating.release, after_in_child=beating.release
        )
        self._thread = threading.Thread(target=self._beat_until_leaving, daemon=True)

    def arrive(self, **_: Any) -> None:
        self._heard = self._worked = time.monotonic()
        self._thread.start()

    def leave(self) -> None:
        self._leaving.set()
        if self._thread.is_alive():
            self._thread.join(timeout=1)
        with suppress(RedisError):
            self._roster.leave(self._entry)

    def consumer_step(self) -> type:
        """Celery's way to run `_check_hearing` inside the consumer's own loop."""
        check = self._check_hearing

        class Watchdog(bootsteps.StartStopStep):
            requires = ("celery.worker.consumer.tasks:Tasks",)
            timer: Any = None

            def start(self, consumer: Any) -> None:
                self.timer = consumer.timer.call_repeatedly(1.0, check)

            def stop(self, consumer: Any) -> None:
                if self.timer:
                    self.timer.cancel()

        return Watchdog

    def _check_hearing(self) -> None:
        self._looped = time.monotonic()
        if self._looped - self._heard > _DEAF_SECONDS + BEAT_SECONDS and not self._outage:
            self._heard = self._looped
            self._reconnections += 1
            raise RedisConnectionError("tickets are waiting and none arrives; reconnecting")

    def _beat_until_leaving(self) -> None:
        while True:
            try:
                with self._beating:
                    self._beat()
                self._outage = False
            except RedisError:  # Celery says so in the log, and reconnects
                self._outage, self._heard = True, time.monotonic()
            self._touch_heartbeat_file()
            if self._leaving.wait(BEAT_SECONDS):
                return

    def _beat(self) -> None:
        now, busy, tickets = time.monotonic(), len(state.active_requests), state.all_total_count[0]
        self._roster.report(replace(self._entry, busy=busy))
        if tickets != self._tickets_seen:
            self._tickets_seen, self._reconnections = tickets, 0
            self._heard = self._worked = now
        if busy >= self._entry.slots or not self._tickets_waiting():
            self._heard = now
        if busy:
            self._worked = now
        if self._idle_exit is not None and now - self._worked > self._idle_exit:
            log.info("leaving, after %g s without work", self._idle_exit)
            self._idle_exit = None
            os.kill(os.getpid(), signal.SIGTERM)

    def _tickets_waiting(self) -> bool:
        lanes = [*self._entry.queues, RESCUE]
        return any(self._ledger.redis.llen(queue_name(lane)) for lane in lanes)

    def _touch_heartbeat_file(self) -> None:
        """Left untouched when only a restart can help. An outage of Redis is not such a case."""
        looping = (
            time.monotonic() - self._looped < 3 * _DEAF_SECONDS or state.should_stop is not None
        )
        consuming = looping and self._reconnections < _RECONNECTIONS_TO_GIVE_UP
        if self._heartbeat_file and (consuming or self._outage):
            with suppress(OSError):
                self._heartbeat_file.touch()
