"""What the command does to its own process, since starting is most of a short run."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

# scipy imports every subpackage of numpy, which takes longer than importing numpy itself.
UNUSED_IN_NUMPY = ("f2py", "polynomial", "testing")
LARGEST_REUSED = 16 << 20  # bytes; few of a solve's arrays are larger


def limit_threads() -> None:
    """The matrices are small: a pool of BLAS threads only spins. Call it before importing numpy."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def quick_start() -> Iterator[None]:
    """For the imports of a process that is the command's alone."""
    # The modules are never garbage, so the collector is spared them, now and at the exit.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)
    _defer_numpy_subpackages()
    # Having freed a block, glibc reuses the memory of all smaller ones and maps no fresh pages.
    bytes(LARGEST_REUSED)


def _defer_numpy_subpackages() -> None:
    """Import each as ``importlib`` documents it, so that its code runs only on its first use."""
    import numpy

    for name in UNUSED_IN_NUMPY:
        if (path := f"numpy.{name}") not in sys.modules and (spec := find_spec(path)):
            assert spec.loader
            spec.loader = LazyLoader(spec.loader)
            module = sys.modules[path] = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
