"""The pool, on a real cluster."""

from operator import neg

from geode_dist.cluster.pool import Pool
from geode_dist.cluster.tasks import Task, TaskContext
from geode_dist.cluster.workers import Workers
from geode_dist.store.jobs import Store


class Ready(list):
    """An iterator that may have more to give after it has run dry."""

    def __iter__(self):
        return self

    def __next__(self):
        if not self:
            raise StopIteration
        return self.pop()


def test_an_outcome_may_make_more_tasks_ready_each_in_its_own_stage(client, tmp_path):
    store = Store.at(tmp_path)
    store.create()
    pool = Pool(Workers(client), TaskContext(store.files, "zarr.json"))
    ready, values = Ready([1]), []
    tasks = map(lambda n: Task(("even", "odd")[n % 2], neg, n), ready)  # noqa: C417
    for task, outcome in pool.run(tasks, lambda: None):
        values.append(outcome.value)
        if task.item < 4:
            ready.append(task.item + 1)
    assert values == [-1, -2, -3, -4]
    assert {"even", "odd"} <= set(client.cluster.scheduler.task_prefixes)
