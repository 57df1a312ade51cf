"""An event loop whose time is virtual, and whose tasks belong to processes that can be killed.

A killed process's callbacks never run again, so it stops at whatever await it had reached and none
of its `finally` blocks runs. A frozen one's wait until it thaws.
"""

import asyncio
import contextvars
import heapq
import itertools
from collections import deque

OWNER = contextvars.ContextVar("owner", default=None)


class Process:
    def __init__(self, name):
        self.name = name
        self.dead = False
        self.frozen = False
        self.steps_left = None
        """It is killed after this many more of its callbacks."""
        self.on_death = []
        self.held = []
        self.context = contextvars.Context()
        self.context.run(OWNER.set, self)

    def kill(self):
        if not self.dead:
            self.dead = True
            for action in self.on_death:
                contextvars.Context().run(action)


class Handle:
    __slots__ = ("arguments", "at", "callback", "context")

    def __init__(self, at, callback, arguments, context):
        self.at, self.callback, self.arguments = at, callback, arguments
        self.context = contextvars.copy_context() if context is None else context

    def cancel(self):
        self.callback = None

    def cancelled(self):
        return self.callback is None

    def when(self):
        return self.at


class VirtualLoop(asyncio.AbstractEventLoop):
    # Each callback takes this long, so that a loop which never sleeps still lets time pass.
    STEP_S = 2e-6

    def __init__(self, chance):
        self.now = 1000.0
        self.errors = []
        self.tcp = None
        self._chance = chance
        self._ready = deque()
        self._timers = []
        self._order = itertools.count()
        self._tasks = {}
        self._stopped = {}

    def time(self):
        return self.now

    def get_debug(self):
        return False

    def is_closed(self):
        return False

    def call_exception_handler(self, context):
        self.errors.append(context)

    def create_future(self):
        return asyncio.Future(loop=self)

    def create_task(self, coro, *, name=None, context=None):
        task = asyncio.Task(coro, loop=self, name=name, context=context)
        self._tasks[task] = None
        task.add_done_callback(self._tasks.pop, context=contextvars.Context())
        return task

    def call_soon(self, callback, *arguments, context=None):
        self._ready.append(handle := Handle(self.now, callback, arguments, context))
        return handle

    def call_at(self, when, callback, *arguments, context=None):
        handle = Handle(when, callback, arguments, context)
        heapq.heappush(self._timers, (when, next(self._order), handle))
        return handle

    def call_later(self, delay, callback, *arguments, context=None):
        return self.call_at(self.now + delay, callback, *arguments, context=context)

    def run_in_executor(self, executor, function, *arguments):
        """The work is done at once, and its answer comes a little later."""
        done = self.create_future()
        try:
            outcome = done.set_result, function(*arguments)
        except Exception as error:
            outcome = done.set_exception, error
        pause_s = self._chance.uniform(0, 0.02)
        self.call_later(pause_s, lambda: done.done() or outcome[0](outcome[1]))
        return done

    async def create_server(self, make, *, sock, ssl):
        return self.tcp.serve(make, sock)

    async def create_connection(self, make, host, port, *, ssl):
        return await self.tcp.connect(make, port)

    def thaw(self, process):
        process.frozen = False
        self._ready.extend(process.held)
        process.held = []

    def run(self, main):
        """Gives `main`'s result, and then unwinds every task, the dead included."""
        asyncio._set_running_loop(self)
        try:
            task = self.create_task(main)
            while not task.done():
                self._step()
            errors, self.errors = self.errors, []
            self._unwind()
            result = task.result()
            assert not errors, errors
            return result
        finally:
            asyncio._set_running_loop(None)

    def _step(self):
        timers = self._timers
        if not self._ready:
            self.now = max(self.now, timers[0][0])
        while timers and timers[0][0] <= self.now:
            self._ready.append(heapq.heappop(timers)[2])
        handle = self._ready.popleft()
        if handle.callback is None:
            return
        owner = handle.context.get(OWNER)
        if owner is not None:
            if owner.steps_left is not None:
                owner.steps_left -= 1
                if owner.steps_left < 0:
                    owner.kill()
            if owner.dead or owner.frozen:
                owner.held.append(handle)
                self._stopped[owner] = None
                return
        self.now += self.STEP_S
        try:
            handle.context.run(handle.callback, *handle.arguments)
        except Exception as error:
            self.errors.append({"message": "a callback raised", "exception": error})

    def _unwind(self):
        while self._tasks:
            for task in list(self._tasks):
                task.cancel()
            until = self.now + 0.001
            while self._tasks and (self._ready or self._stopped) and self.now < until:
                while self._stopped:
                    process, _ = self._stopped.popitem()
                    process.dead, process.steps_left = False, None
                    self.thaw(process)
                self._step()
