"""Independent jobs on Dask: in this process, in local processes, or on a cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any
from uuid import uuid4

from movelab.core.progress import report
from movelab.errors import InputError

Jobs = Mapping[int, Callable[[], Any]]
Receiver = Callable[[int, Any], None]
#: Runs jobs, and gives those that were running when a worker died. Others may be left undone then.
Runner = Callable[[Jobs, Receiver], list[int]]

_CONNECT_TIMEOUT = 10  # s
# The workers fill the cores already.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


def check_engine(workers: object, cluster: object) -> None:
    if workers is not None and (isinstance(workers, bool) or not isinstance(workers, Integral) or int(workers) < 1):
        raise InputError(f"workers is a whole number of at least 1, but it is {workers!r}.")
    if cluster is None:
        return
    if workers is not None:
        raise InputError("workers counts local processes, and a cluster brings its own. Give only one of the two.")
    if not (isinstance(cluster, str) and cluster.strip()) and not any(
        hasattr(cluster, name) for name in ("scheduler_address", "scheduler_info")
    ):
        raise InputError(
            f'cluster is a Dask client, a cluster, or an address such as "tcp://10.0.0.5:8786", but it is {cluster!r}.'
        )


def run_jobs(jobs: Jobs, receive: Receiver, workers: int | None = None, cluster: Any = None) -> list[int]:
    """Hand `receive` each job's number and value as it ends, and give the jobs that kill whichever worker runs them."""
    waiting, fatal = dict(jobs), []

    def finish(number: int, value: Any) -> None:
        del waiting[number]
        receive(number, value)

    if not jobs:
        return []
    with _runner(len(jobs), workers, cluster) as run:
        while waiting:
            # Run alone, a job that was merely beside the culprit ends well, and so does one that lacked memory.
            for number in run(dict(waiting), finish):
                # One death alone may still be chance. A cluster's scheduler has tried several workers by then.
                if all(run({number: waiting[number]}, finish) for _ in range(2 if cluster is None else 1)):
                    del waiting[number]
                    fatal.append(number)
    return fatal


def run_all(jobs: Sequence[Callable[[], Any]], workers: int | None = None, cluster: Any = None) -> list[Any]:
    """The values of jobs that are all needed, in order."""
    values: dict[int, Any] = {}

    def receive(number: int, value: Any) -> None:
        values[number] = value
        report(len(values), len(jobs))

    report(0, len(jobs))
    if run_jobs(dict(enumerate(jobs)), receive, workers, cluster):
        raise InputError("A worker died on this work, also when it ran alone. It may need more memory than there is.")
    return [values[number] for number in range(len(jobs))]


@contextmanager
def _runner(jobs: int, workers: int | None, cluster: Any) -> Iterator[Runner]:
    from dask.system import CPU_COUNT

    if cluster is not None:
        with _client(cluster) as client:
            yield partial(_on_cluster, client)
    elif workers == 1 or (workers is None and min(jobs, CPU_COUNT) == 1):
        yield _here
    else:
        yield partial(_in_processes, int(workers or CPU_COUNT))


def _here(jobs: Jobs, receive: Receiver) -> list[int]:
    for number, job in jobs.items():
        receive(number, job())
    return []


def _in_processes(workers: int, jobs: Jobs, receive: Receiver) -> list[int]:
    """Dask's local scheduler opens no port, and loky's processes do not run the user's script again as they start."""
    import dask.multiprocessing
    from dask.task_spec import Task
    from joblib.externals.loky import ProcessPoolExecutor

    graph = {("job", number): Task(("job", number), job) for number, job in jobs.items()}
    running: set[int] = set()

    def started(key: tuple[str, int], *_: Any) -> None:
        running.add(key[1])

    def ended(key: tuple[str, int], value: Any, *_: Any) -> None:
        running.remove(key[1])
        receive(key[1], value)

    pool = ProcessPoolExecutor(min(workers, len(jobs)), initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)
    try:
        callbacks = [(None, None, started, ended, None)]
        dask.multiprocessing.get(graph, list(graph), pool=pool, chunksize=1, optimize_graph=False, callbacks=callbacks)
    except BrokenExecutor:
        return sorted(running)
    finally:
        pool.shutdown(kill_workers=True)
    return []


def _serve(parent: int) -> None:
    """Leave Ctrl+C to the parent, and do not outlive it."""
    import psutil

    def watch(process: psutil.Process) -> None:
        while process.is_running() and os.getppid() == first_parent:
            time.sleep(1)
        os._exit(1)

    first_parent = os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=(psutil.Process(parent),), daemon=True).start()


@contextmanager
def _client(cluster: Any) -> Iterator[Any]:
    """The user's own client stays open."""
    from distributed import Client

    if isinstance(cluster, Client):
        if cluster.status != "running":
            raise InputError(f"The Dask client must be running, but it is {cluster.status}. Connect a new one.")
        yield cluster
        return
    try:
        client = Client(cluster, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {cluster}: {error}. Check the address, and that `dask scheduler` is running."
        ) from error
    with client:
        yield client


def _on_cluster(client: Any, jobs: Jobs, receive: Receiver) -> list[int]:
    """The scheduler itself hands a dead worker's jobs to another, and gives up on one after several deaths."""
    from distributed import KilledWorker, as_completed

    run = uuid4().hex
    futures = {client.submit(job, key=f"movelab-{run}{number}"): number for number, job in jobs.items()}
    suspects = []
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                value = future.result()
            except KilledWorker:
                suspects.append(futures[future])
                continue
            except InputError:
                raise
            except Exception as error:
                raise InputError(
                    f"The cluster could not run a job ({type(error).__name__}: {error}). Check that its scheduler is "
                    "running, and that it and every worker have this version of movelab."
                ) from error
            receive(futures[future], value)
    finally:
        for future in futures:
            future.release()
    return suspects
