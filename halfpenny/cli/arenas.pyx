"""A thread that keeps one of Python's arenas ready, with all its pages mapped.

An arena is the megabyte from which small objects are cut. A million orders fill hundreds, and the
main thread would wait for the kernel at each new page. This thread never takes the GIL.
"""

from cpython.pythread cimport (
    NOWAIT_LOCK,
    WAIT_LOCK,
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_release_lock,
    PyThread_start_new_thread,
    PyThread_type_lock,
)
from posix.signal cimport sigfillset, sigset_t


cdef extern from "<signal.h>":
    int SIG_SETMASK
    int pthread_sigmask(int how, const sigset_t* signals, sigset_t* before)


cdef extern from "<sys/mman.h>":
    """
    #ifdef MADV_POPULATE_WRITE
    #define map_pages(start, size) madvise(start, size, MADV_POPULATE_WRITE)
    #else
    #define map_pages(start, size)
    #endif
    """
    void map_pages(void* start, size_t size) nogil  # if it fails, each is mapped when it is used


cdef extern from "Python.h":
    ctypedef struct PyObjectArenaAllocator:
        void* ctx
        void* (*alloc)(void* context, size_t size) noexcept nogil

    void PyObject_GetArenaAllocator(PyObjectArenaAllocator* allocator)
    void PyObject_SetArenaAllocator(PyObjectArenaAllocator* allocator)


cdef enum:
    ARENA_BYTES = 1 << 20


cdef PyObjectArenaAllocator usual
cdef void* spare
# Each is released to hand `spare` over: to the thread, and back from it.
cdef PyThread_type_lock wanted = PyThread_allocate_lock(), ready = PyThread_allocate_lock()


def keep_arena_ready():
    """From now on, for the whole process. A second call does nothing."""
    cdef PyObjectArenaAllocator allocator
    if not usual.alloc and wanted and ready:
        PyThread_acquire_lock(ready, WAIT_LOCK)
        PyObject_GetArenaAllocator(&usual)
        allocator = usual
        allocator.alloc = take_arena
        PyObject_SetArenaAllocator(&allocator)
        start_thread()


cdef void start_thread() noexcept:
    """With every signal blocked, since one that it took would not wake the main thread."""
    cdef sigset_t every, before
    sigfillset(&every)
    pthread_sigmask(SIG_SETMASK, &every, &before)
    PyThread_start_new_thread(prepare_arenas, NULL)  # if it fails, no arena is ever ready
    pthread_sigmask(SIG_SETMASK, &before, NULL)


cdef void prepare_arenas(void* unused) noexcept nogil:
    global spare
    while PyThread_acquire_lock(wanted, WAIT_LOCK):
        spare = usual.alloc(usual.ctx, ARENA_BYTES)
        if spare:
            map_pages(spare, ARENA_BYTES)
        PyThread_release_lock(ready)


cdef void* take_arena(void* context, size_t size) noexcept nogil:
    """It never waits for the thread."""
    cdef void* arena = NULL
    if size == ARENA_BYTES and PyThread_acquire_lock(ready, NOWAIT_LOCK):
        arena = spare
        PyThread_release_lock(wanted)
    return arena if arena else usual.alloc(context, size)
