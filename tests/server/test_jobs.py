import pytest

from fairness_core.ui.server import jobs
from fairness_core.ui.server.jobs import Queue, job_in


@pytest.fixture
def busy():
    queue = Queue(1)
    queue.join("running")
    return queue


def never_told(place):
    pytest.fail(f"it waited, as number {place}")


def test_places_follow_the_order_of_arrival():
    queue = Queue(2)
    assert [queue.join(job) for job in "abcde"] == [0, 0, 1, 2, 3]
    queue.leave("d")
    queue.leave("a")
    assert [queue.join(job) for job in "bce"] == [0, 0, 1]


def test_light_work_passes_a_full_queue(busy):
    with job_in(busy, never_told) as job:
        job.checkpoint()
    assert busy.join("next") == 1


def test_work_that_proves_heavy_unwinds_waits_and_starts_again(busy, monkeypatch):
    monkeypatch.setattr(jobs, "LIGHT_SECONDS", 0)
    events = []

    def tell_place(place):
        events.append(place)
        busy.leave("running")

    def compute():
        events.append("start")
        job.checkpoint()
        return "result"

    with job_in(busy, tell_place) as job:
        assert job.run(compute) == "result"
    assert events == ["start", 1, 0, "start"]
    assert busy.join("next") == 0


def test_a_user_who_leaves_gives_up_the_place(busy):
    def leave(place):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), job_in(busy, leave) as job:
        job.take_turn()
    assert busy.join("next") == 1


def test_work_inside_a_job_does_not_wait_for_it():
    queue = Queue(1)
    with job_in(queue, never_told) as outer:
        outer.take_turn()
        with job_in(queue, never_told) as inner:
            inner.take_turn()
        assert queue.join("next") == 1
