"""Makes a set's scenes on Dask workers. A task carries its input and returns its files."""

import os
import queue
import tempfile
import uuid
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dask.config
import distributed
from numpy.typing import NDArray

from . import _core
from ._arrays import to_light
from ._errors import Error
from ._registry import Function, Held

_POLL_SECONDS = 0.1
# One to work on and one waiting. This bounds the inputs on the scheduler and the results on the workers.
_TASKS_PER_THREAD = 2


@dataclass
class _Made:
    files: dict[str, bytes]
    failure: str
    messages: list[tuple[bool, str]]


@dataclass
class _Task:
    version: str
    settings: str
    functions: list[Function]
    threads: int
    fields: tuple[str, str, float | None, str, str]
    content: bytes | NDArray[Any]


def _make_scene(task: _Task) -> _Made:
    """On a worker: a set of one scene, in a folder that Dask removes even if the worker is killed."""
    if task.version != _core.version:
        raise Error(f"a worker has tmopt {_core.version}, not {task.version}; install the same everywhere")
    job, path = _core.Job(), task.fields[0]
    with Held() as held, tempfile.TemporaryDirectory(dir=distributed.get_worker().local_directory) as folder:
        for function in task.functions:
            held.add(function)
        copy = os.path.join(folder, "input", os.path.basename(path))
        source = _core.Source(copy if path else "", *task.fields[1:])
        if isinstance(task.content, bytes):
            os.mkdir(os.path.dirname(copy))
            Path(copy).write_bytes(task.content)
        else:
            source.use_pixels(to_light(job, task.content, task.fields[1]))
        plan = _core.Plan(task.settings)
        plan.add_scene(source)
        failures: list[str] = []
        out = Path(folder, "set")
        _core.with_threads(
            task.threads, lambda: failures.extend(_core.make_set(job, plan, str(out), False)[1])
        )
        files = {} if failures else {file.name: file.read_bytes() for file in out.glob("*/*")}
    messages = [(is_warning, text.replace(copy, path)) for is_warning, text in job.take_messages()]
    return _Made(files, "".join(failures).replace(copy, path), messages)


class ClusterRun:
    def __init__(
        self, job: _core.Job, client: Any, plan: _core.Plan, functions: list[Function], threads: int
    ):
        self._job, self._client, self._plan = job, client, plan
        self._shared = (_core.version, plan.settings(), functions, threads)
        self._in_flight: dict[Any, int] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def make_set(self, folder: str, overwrite: bool) -> tuple[int, list[str]]:
        """As _core.make_set."""
        writer = _core.Writer(self._job, self._plan, folder, overwrite)
        try:
            self._make_pending(writer)
            return writer.finish()
        finally:
            writer.close()
            if self._in_flight and self._client.status == "running":
                self._client.cancel(list(self._in_flight))

    def _make_pending(self, writer: _core.Writer) -> None:
        waiting = deque(writer.pending())
        total = len(waiting)
        while waiting or self._in_flight:
            self._job.raise_if_stopped()
            if self._client.status in ("closing", "closed"):
                raise Error("the Dask client is closed; run the same call with a new one to go on")
            # Workers come and go. Without any, tasks must still queue, or an adaptive cluster starts none.
            room = _TASKS_PER_THREAD * max(1, sum(self._client.nthreads().values()))
            while waiting and len(self._in_flight) < room:
                self._job.raise_if_stopped()
                self._submit(writer, waiting.popleft())
            try:
                future = self._ended.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if name := self._collect(writer, future):
                self._job.advance(1 - (len(waiting) + len(self._in_flight)) / total, name)

    def _submit(self, writer: _core.Writer, index: int) -> None:
        source = writer.scene(index)
        path = source.fields()[0]
        pixels = source.pixels()
        try:
            content = Path(path).read_bytes() if pixels is None else pixels
        except OSError as error:
            writer.fail(index, f"cannot read {path}: {error.strerror}; restore it and run again")
            return
        # Scattered data would be lost with its worker. As part of the task, the scheduler keeps it.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
            task = _Task(*self._shared, source.fields(), content)
            future = self._client.submit(_make_scene, task, key=f"tmopt-{uuid.uuid4().hex}")
        self._in_flight[future] = index
        future.add_done_callback(self._ended.put)

    def _collect(self, writer: _core.Writer, future: Any) -> str:
        """Returns the scene's name, or nothing if its result was lost and is being made again."""
        if not future.done():
            future.add_done_callback(self._ended.put)
            return ""
        try:
            made = future.result()
        except distributed.KilledWorker:
            made = _Made(
                {}, "every worker that tried it died; give them more memory, or use a smaller size", []
            )
        index = self._in_flight.pop(future)
        future.release()
        for message in made.messages:
            self._job.tell(*message)
        if made.failure:
            writer.fail(index, made.failure)
        else:
            writer.adopt(index, made.files)
        return writer.scene(index).fields()[1]
