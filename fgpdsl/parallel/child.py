"""A local worker process: it answers tasks until its parent goes away."""

from __future__ import annotations

import os
import pickle
import queue
import threading
from functools import cache, partial

from fgpdsl.parallel import calls
from fgpdsl.solvers import channel
from fgpdsl.solvers.worker import _listen, _watch


def serve(parent: int) -> None:
    calls.expendable = True
    jobs, replies = os.fdopen(os.dup(0), "rb", 0), os.fdopen(os.dup(1), "wb", 0)
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    replies.write(channel.GREETING)
    inbox: queue.SimpleQueue[bytearray] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, inbox), daemon=True).start()
    if os.name == "posix":
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    while True:
        fresh, call = pickle.loads(inbox.get())
        if fresh is not None:
            shared = cache(partial(pickle.loads, fresh))
        channel.send(replies, calls.answer(shared, call))
