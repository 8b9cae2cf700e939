"""A local cluster leaves the process that started it as it was."""

import copy
import logging
import os
import sys

import dask

from geode_dist.cluster import connection


def test_two_clusters_that_overlap():
    def state():
        handlers = [(x.level, list(x.filters)) for x in logging.getLogger("distributed").handlers]
        main = sys.modules["__main__"].__spec__
        return copy.deepcopy(dask.config.config), dict(os.environ), list(sys.path), main, handlers

    before = state()
    clusters = [connection.local(1, processes=False, dashboard=False) for _ in range(2)]
    for cluster in clusters:
        cluster.__enter__()
    for cluster in clusters:
        cluster.__exit__(None, None, None)
    assert state() == before
