"""The peak memory of one piece of work."""

import multiprocessing
import resource


def apart(function, *arguments):
    """In a process with its own peak memory. A spawned one would inherit this one's peak."""
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(function, arguments)


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
