"""Compiled work, of which any amount runs in one call without the GIL."""

from .halt cimport Watch
from .queue cimport Queue, queue_of

from .turns import Aside


cdef class Task:
    """Work for `solve`."""

    cdef int enter(self, dict tasks) except -1:
        """Tasks that are best run together enter one for them all."""
        tasks[self] = self
        return 0

    cdef bint run(self) noexcept nogil:
        """Return False if halted or out of memory."""
        return True


def solve(tasks):
    """Run each `Task`, releasing the GIL once for all of them."""
    cdef dict entered = {}
    for task in tasks:
        if not isinstance(task, Task):
            raise TypeError(f"{task!r} is no Task")
        (<Task>task).enter(entered)
    cdef Queue queue = queue_of(tuple(entered.values()), Task)
    cdef size_t done = 0
    with Watch(), Aside(), nogil:
        while done < queue.size() and (<Task>queue[done]).run():
            done += 1
    if done < queue.size():
        raise MemoryError("too little memory to fit this model")
