"""What a Dask worker does with a job. The scheduler imports this module too, so it imports little.

The job runs in a child process, so a crashing FMU spares the cluster.
"""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from pathlib import Path

import distributed

import pycosim
from pycosim.errors import PycosimError, RunError
from pycosim.study.processes import Pool, Task


def work(
    version: str, job: bytes, inputs: bytes, fmu: bytes | None
) -> tuple[PycosimError | None, dict[str, bytes]]:
    """Run a pickled job, and return its error. If the FMU was shipped, the run's files go back as well."""
    if version != pycosim.__version__:
        return RunError(f"The Dask worker has pycosim {pycosim.__version__}; install {version} there."), {}
    if fmu is None:
        return _in_child(partial(_run, job, inputs, None, None)), {}
    with tempfile.TemporaryDirectory(dir=distributed.get_worker().local_directory) as scratch:
        folder = Path(scratch, "run")
        error = _in_child(partial(_run, job, inputs, fmu, folder))
        files = (path for path in folder.rglob("*") if path.is_file())
        return error, {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def _in_child(task: Task) -> PycosimError | None:
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    ending = (distributed.Status.closing, distributed.Status.closed)

    def stop_if_unwanted(*_: object) -> None:
        if state.state == "cancelled" or worker.status in ending:
            raise CancelledError

    with Pool(1, stop_if_unwanted) as pool:
        pool.submit(None, task)
        return next(pool.outcomes())[1]


def _run(
    bare_job: bytes,
    inputs: bytes,
    fmu: bytes | None,
    folder: Path | None,
    progress: Callable[[str, int, int], None],
) -> None:
    """In the child: put the job together again, and run it."""
    job = pickle.loads(bare_job)
    spec = job.setup.spec
    if fmu and folder:
        spec = replace(spec, fmu=folder.with_name(f"{spec.fmu.stem}.fmu"))
        spec.fmu.write_bytes(fmu)
    setup = replace(job.setup, inputs=pickle.loads(inputs), spec=spec)
    replace(job, setup=setup, folder=folder or job.folder)(progress)
