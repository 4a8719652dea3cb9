import operator
import os
import signal
import subprocess
import sys
from contextlib import closing, suppress
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CERTIFY, ROOT, wait_until

from certify import Rejected
from certify.certificate.processes import Processes
from certify.checker import levels
from certify.checker.levels import Limits, Search, _children, exhaust


@given(st.integers(0, 999), st.sampled_from([2**14, 2**15 - 1, 2**15, 2**31, 2**200]), st.integers(0, 59))
def test_the_rounded_filter_keeps_exactly_the_children_that_reach_the_cut(seed, size, rank):
    chance = np.random.default_rng(seed)
    nodes, answers = (
        chance.integers(-1, 2, shape).astype(object) * (size // 2 - 3) + chance.integers(-3, 4, shape).astype(object)
        for shape in ((2, 3, 20), (2, 3, 3))
    )
    plain = [nodes[..., k] + answers[..., a] for a in range(3) for k in range(20)]
    cut = sorted(child.max(axis=0).sum() for child in plain)[rank]
    kind = "int16" if size < 2**15 else object
    kept = np.moveaxis(_children(nodes.astype(kind), answers.astype(kind), cut, size), -1, 0)
    assert kept.tolist() == [child.tolist() for child in plain if child.max(axis=0).sum() >= cut]


def random_search(seed, last_cut=10**4):
    chance = np.random.default_rng(seed)
    roots, *blocks = (chance.integers(-99, 100, (2, 3, chance.integers(1, 5))).astype("int16") for _ in range(6))
    return Search([roots] + [roots[..., :0]] * 4, blocks, [0, 50, 100, 150, last_cut], 600)


def plainly_visited(search, node, depth=0):
    """Every node that has children to be scored, with its cut."""
    yield search.cuts[depth], node.tolist()
    for answer in np.moveaxis(search.blocks[depth], -1, 0):
        if (node + answer).max(axis=0).sum() >= search.cuts[depth]:
            yield from plainly_visited(search, node + answer, depth + 1)


@settings(max_examples=100)
@given(st.lists(st.integers(0, 999), max_size=4), st.integers(1, 7), st.integers(1, 100), st.sampled_from([0, 1]))
def test_pieces_batches_and_splits_visit_every_node_once(seeds, width, entries, seconds):
    searches, visited = list(map(random_search, seeds)), []

    def recorded(nodes, answers, cut, size):
        visited.extend((cut, node.tolist()) for node in np.moveaxis(nodes, -1, 0))
        return _children(nodes, answers, cut, size)

    with mock.patch.multiple(levels, SECONDS_A_PIECE=seconds, BATCH_ENTRIES=entries, _children=recorded):
        exhaust(iter(searches), Limits(width))
    roots = [(search, root) for search in searches for root in np.moveaxis(search.waiting[0], -1, 0)]
    assert sorted(visited) == sorted(visit for search, root in roots for visit in plainly_visited(search, root))


def test_a_map_that_loses_a_piece_proves_nothing(monkeypatch):
    monkeypatch.setattr(levels, "SECONDS_A_PIECE", 0)
    with pytest.raises(ValueError, match="shorter"):
        exhaust(iter([random_search(0)]), Limits(2, map=lambda function, pieces: map(function, pieces[1:])))


def test_other_processes_accept_and_reject_as_this_one_does(monkeypatch, caplog):
    monkeypatch.setattr(levels, "SECONDS_A_PIECE", 0)
    search = random_search(0)
    deepest = [np.array(node) for root in np.moveaxis(search.waiting[0], -1, 0) for cut, node in
               plainly_visited(search, root) if cut == search.cuts[-1]]  # fmt: skip
    best = int(max((node[..., None] + search.blocks[-1]).max(axis=0).sum(axis=0).max() for node in deepest))
    with closing(Processes()) as processes:
        assert len({os.getpid(), *processes.map(operator.call, [os.getpid] * 2)}) == 3
        exhaust(iter([random_search(0, best + 1)]), Limits(2, map=processes.map))
        with pytest.raises(Rejected, match="goes beyond"):
            exhaust(iter([random_search(0, best)]), Limits(2, map=processes.map))
    assert not caplog.records


def test_the_work_of_a_killed_process_is_done_again(caplog):
    with closing(Processes()) as processes:
        os.kill(processes.map(operator.call, [os.getpid] * 2)[1], signal.SIGKILL)
        assert processes.map(abs, [-1, -2]) == [1, 2]
    assert "checking on one core" in caplog.text


@pytest.mark.parametrize("executable", [None, "matlab", "python-that-is-absent"])
def test_without_a_python_to_start_the_caller_does_the_work(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    assert Processes().map(operator.call, [os.getpid] * 2) == [os.getpid()] * 2


def test_workers_import_nothing_from_the_current_folder(monkeypatch, tmp_path, caplog):
    (tmp_path / "pickle.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(filter(None, sys.path)))
    with closing(Processes()) as processes:
        assert processes.map(abs, [-1, -2]) == [1, 2]
    assert not caplog.records


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_check_leaves_no_worker_and_no_traceback(ending):
    psutil = pytest.importorskip("psutil")
    command = [*CERTIFY, "verify", ROOT / "certificates/chsh-5.json", "--threads", "2"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        try:
            children = psutil.Process(process.pid).children
            wait_until(lambda: len(children()) == 2)
            workers = children()
            os.killpg(process.pid, ending)
            output = process.communicate(timeout=100)[0]
        finally:
            process.kill()
    assert "Traceback" not in output
    assert (process.returncode, "UNDECIDED" in output) == ((3, True) if ending == signal.SIGINT else (-9, False))

    def has_ended(worker):
        with suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(lambda: all(map(has_ended, workers)))
