from types import SimpleNamespace

from ray_deploy.formats import recorder


def test_checkpoints_stay_frequent_when_the_front_is_slow_to_write(monkeypatch):
    now, saves = [0.0], []

    def taking(seconds, kind):
        def save(run):
            saves.append((kind, int(now[0])))
            now[0] += seconds

        return save

    clock = SimpleNamespace(monotonic=lambda: now[0], thread_time=lambda: now[0])
    monkeypatch.setattr(recorder, "time", clock)
    folder = SimpleNamespace(save=taking(0.25, "all"), save_checkpoint=taking(0, "checkpoint"))
    listener = recorder.Recorder(folder)
    for second in range(15):
        now[0] = second
        listener.merged(SimpleNamespace(due_ending=lambda: None))
    assert saves == [
        ("all", 0),
        ("checkpoint", 4),
        ("checkpoint", 7),
        ("checkpoint", 10),
        ("all", 13),
    ]
