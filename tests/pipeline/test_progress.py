from harris.pipeline import progress
from harris.pipeline.progress import LinePrinter, Progress, ProgressFile, read_progress


def test_long_work_gets_a_line_now_and_then_with_the_time_left(monkeypatch):
    lines, clock = [], iter([0, 0, 5, 10, 12])
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    steps = Progress(LinePrinter(lines.append))
    with steps.counting("Reading", 1000) as advance:
        for count in (500, 50, 50, 50):  # the first is what an earlier run did
            advance(count)
    steps.say("A\x1b[2J title")
    assert lines == ["Reading: 600 of 1,000, about 40 seconds left", "A\ufffd[2J title"]


def test_another_process_can_read_the_present_step_and_the_last_failure(tmp_path):
    reporter = Progress(ProgressFile(path := tmp_path / "progress.json"))
    assert read_progress(path).step is None
    with reporter.counting("Reading", 10) as advance:
        advance(4)
        reporter.complain("the wiki is down.")
        assert read_progress(path).step.text == "Reading: 4 of 10"
    assert (read_progress(path).step, read_progress(path).failure) == (None, "the wiki is down.")
