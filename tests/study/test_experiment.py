import csv
import multiprocessing
import subprocess
import sys
import threading

import pytest
from distributed import Client, Future, KilledWorker, LocalCluster, SchedulerPlugin

from cpmmal import InputError
from cpmmal.study.experiments.design import read_design, trials_of
from cpmmal.study.experiments.run import experiment
from shipped import ROOT, instance

DESIGN = """
problem = "makespan"
methods = ["algs1", "algs4"]
response = "F"
[parameters]
generations = 2
[factors]
tasks = [8, 12]
population = [4, 10]
"""


def rows_of(path, *dropped):
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [{k: v for k, v in row.items() if not k.startswith(dropped)} for row in rows]


@pytest.fixture
def design(tmp_path):
    (path := tmp_path / "design.toml").write_text(DESIGN, encoding="utf-8")
    return path


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results.csv"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "design.toml").write_text(DESIGN, encoding="utf-8")
    state = experiment(folder / "design.toml", folder / "results.csv", processes=1)
    return rows_of(state.results, "seconds")


def test_fitness_is_against_the_runs_on_one_instance(undisturbed):
    assert len(undisturbed) == 16
    for row in undisturbed:
        same = [r for r in undisturbed if all(r[k] == row[k] for k in ("tasks", "replication"))]
        least = min(float(r["term makespan"]) for r in same)
        excess = 100 * (float(row["term makespan"]) - least) / least
        assert float(row["F"]) == pytest.approx(float(row["term efficiency"]) - excess, abs=1e-5)


def test_an_interrupted_experiment_resumes(design, results, undisturbed, command):
    def interrupt(finished, planned):
        if finished == 5:
            raise KeyboardInterrupt

    state = experiment(design, results, processes=2, progress=interrupt)
    assert (state.interrupted, state.finished, len(rows_of(results))) == (True, 5, 5)
    assert not multiprocessing.active_children()
    with (journal := results.with_suffix(".jsonl")).open("ab") as file:
        file.write(b'{"key": "cut sh')
    finished = command("experiment", design, "--results", results, "--processes", 1)
    assert (finished.code, "Duncan's test for method" in finished.out) == (0, True)
    assert rows_of(results, "seconds") == undisturbed
    assert len(journal.read_bytes().splitlines()) == 1 + 16 + 1


def test_a_changed_design_reuses_only_the_runs_that_it_leaves_alone(design):
    def keys(text):
        design.write_text(text, encoding="utf-8")
        return {trial.key for trial in trials_of(read_design(design), design.parent)}

    before = keys(DESIGN)
    assert before < keys(DESIGN.replace("[8, 12]", "[8, 10, 12]"))
    assert before.isdisjoint(keys(DESIGN.replace("generations = 2", "generations = 3")))


def test_failures_are_recorded_and_the_rest_goes_on(design, results):
    file = instance("makespan-20").as_posix()
    design.write_text(f"files = ['{file}']\nmethods = ['enumerate', 'algs1']", encoding="utf-8")

    def kill_the_worker(finished, planned):
        if finished == 1:
            (worker,) = multiprocessing.active_children()
            worker.kill()

    experiment(design, results, processes=1, progress=kill_the_worker)
    errors = [row["error"][:14] for row in rows_of(results)]
    assert errors == ["too many plans", "its process di", "too many plans", ""]


def empty_cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    no_pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=0, scheduler_kwargs=no_pages, **loopback)


def test_a_cluster_survives_the_loss_of_a_worker(design, results, undisturbed):
    with empty_cluster() as cluster:
        address = cluster.scheduler_address
        flags = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        flags += ["--dashboard-address", "127.0.0.1:0"]
        launch = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags]
        workers = [subprocess.Popen(launch, stderr=subprocess.DEVNULL) for _ in range(2)]

        def lose_a_worker(finished, planned):
            if finished == 1:
                workers[0].kill()

        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=120)
                state = experiment(design, results, scheduler=address, progress=lose_a_worker)
                assert len(client.nthreads()) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert not state.failures
    assert rows_of(results, "seconds") == undisturbed


def test_a_cluster_without_certificates_is_refused(design, results):
    with empty_cluster() as cluster:
        before = set(threading.enumerate())
        with pytest.raises(InputError, match=r"cannot connect.*TLS"):
            experiment(design, results, scheduler=cluster.scheduler_address.replace("tcp", "tls"))
        assert "IO loop" not in {thread.name for thread in set(threading.enumerate()) - before}


def test_runs_cut_off_from_the_scheduler_say_so(design, results):
    class HangUp(SchedulerPlugin):
        def update_graph(self, scheduler, *, client, **_):
            scheduler.client_comms[client].abort()

    with empty_cluster() as cluster:
        cluster.scheduler.add_plugin(HangUp())
        state = experiment(design, results, scheduler=cluster.scheduler_address)
    assert state.failures == {"the scheduler was lost, or cancelled the run": 16}


def test_runs_that_kill_their_workers_share_one_reason(design, results, monkeypatch):
    def result(future):
        raise KilledWorker(future.key, None, 3)

    monkeypatch.setattr(Future, "result", result)
    monkeypatch.setattr("distributed.as_completed", lambda futures, loop: list(futures))
    with empty_cluster() as cluster:
        state = experiment(design, results, scheduler=cluster.scheduler_address)
    assert state.failures == {"each worker that tried it died": 16}


def test_the_example_is_the_papers_design():
    trials = trials_of(read_design(ROOT / "examples" / "makespan-paper.toml"), ROOT)
    assert len({trial.key for trial in trials}) == 96
    assert len({trial.instance_key for trial in trials}) == 24


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"F"', '"F', "not valid TOML"),
        ('"algs4"', '"algs5"', "methods: unknown method"),
        ('"algs4"', '"ppx"', "does not solve makespan"),
        ('"F"', '"speed"', "unknown response"),
        ("[8, 12]", "[8, 8]", "factors.tasks: expected one or more different"),
        ("[8, 12]", "[8, -1]", "factors.tasks: must not be negative"),
        ("[4, 10]", "[4, 0]", "factors.population: must be 1 or more"),
        ("population", "populaton", "did you mean 'population'"),
        ("population", "generations", "also set"),
        ('problem = "makespan"', "", "either"),
    ],
)
def test_a_bad_design_is_refused_before_any_run(design, results, old, new, complaint):
    design.write_text(DESIGN.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=complaint):
        experiment(design, results)
    assert list(design.parent.iterdir()) == [design]


def test_other_files_are_not_overwritten(design, results):
    results.write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="choose another name"):
        experiment(design, results)
    results.with_suffix(".jsonl").write_text("mine too", encoding="utf-8")
    with pytest.raises(InputError, match="not the journal"):
        experiment(design, results)
    assert results.read_text(encoding="utf-8") == "mine"
