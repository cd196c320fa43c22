"""Simulated observers answer through the routes of `tmopt experiment`, on loopback."""

import collections
import contextlib
import csv
import http.client
import itertools
import json
import os
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from clips import video, view

RELEASED_SET = Path(__file__).resolve().parents[1] / "released" / "0.1.0" / "set"
CONDITIONS = 11


class Server:
    def __init__(self, process):
        self.process = process
        lines = itertools.takewhile(lambda line: line != "}\n", process.stdout)
        self.start = json.loads("".join(lines) + "}")
        self.link = urlsplit(self.start["link"])
        self.said = ""

    def fetch(self, route, body=None, status=200):
        with contextlib.closing(http.client.HTTPConnection(self.link.netloc, timeout=60)) as connection:
            connection.request("POST" if body else "GET", self.link.path + route, body and json.dumps(body))
            reply = connection.getresponse()
            assert reply.status == status
            return reply.read()

    def ask(self, route, status=200, **body):
        return json.loads(self.fetch(route, body or None, status))

    def answer(self, name, progress, status=200, response_ms=900):
        pictures = progress["next"][0]["pictures"]
        given = {
            "trial": progress["done"] + 1,
            "pictures": pictures,
            "value": int(pictures[0] < pictures[-1]),
        }
        return self.ask("answer", status, observer=name, response_ms=response_ms, hdr_display=True, **given)

    def observe(self, name, count=None, response_ms=900):
        """Returns the progress before each trial, and after the last."""
        steps = [self.ask("join", observer=name)]
        while steps[-1]["next"] and len(steps) - 1 != count:
            steps.append(self.answer(name, steps[-1], response_ms=response_ms))
        return steps


@pytest.fixture
def serve(tmopt):
    """Serves a copy of the released set of one scene, with the answers in new.csv."""
    shutil.copytree(RELEASED_SET, "set")

    @contextlib.contextmanager
    def serving(*options, limits=()):
        words = [
            *(["prlimit", *limits] if limits else []),
            tmopt.path,
            "experiment",
            "set",
            "-o",
            "new.csv",
            "--port",
            "0",
            "--json",
            *map(str, options),
        ]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                server = Server(process)
                yield server
            finally:
                process.terminate()
            server.said = process.stderr.read()

    return serving


def pairs_shown():
    with Path("new.csv").open(newline="") as file:
        return [(row["condition_A"], row["condition_B"]) for row in csv.DictReader(file)]


def repeat_pictures(*sizes):
    """Makes groups of so many conditions share a picture. Returns the first condition with each one's."""
    manifest = json.loads(Path("set/manifest.json").read_text())
    stimuli = iter(manifest["stimuli"])
    for size in sizes:
        first, *copies = itertools.islice(stimuli, size)
        for copy in copies:
            copy["same_as"] = first["condition"]
            shutil.copy(f"set/{first['file']}", f"set/{copy['file']}")
    Path("set/manifest.json").write_text(json.dumps(manifest))
    return {each["condition"]: each.get("same_as", each["condition"]) for each in manifest["stimuli"]}


def linked(pairs):
    """The number of conditions that comparisons link to the first."""
    reached = set(pairs[0])
    for _ in range(CONDITIONS):
        reached.update(*[pair for pair in pairs if reached.intersection(pair)])
    return len(reached)


GROUPS = [(2,), (4, 3, 2), (10,), (6, 5)]


@pytest.mark.parametrize("groups", GROUPS)
def test_each_batch_of_asap_links_all_conditions_without_an_identical_pair(serve, tmopt, groups):
    picture = repeat_pictures(*groups)
    with serve("--practice", 20) as server:
        for name in "abcdef":
            for trial in server.observe(name)[0]["practice"]:
                assert len({server.fetch(f"pictures/{each}") for each in trial["pictures"]}) == 2
    pairs = pairs_shown()
    pairs += [
        (pair["condition_A"], pair["condition_B"])
        for pair in tmopt("experiment", "set", "--next-pairs", "new.csv")["pairs"]
    ]
    assert len(pairs) == 7 * (CONDITIONS - 1)
    assert all(picture[left] != picture[right] for left, right in pairs)
    for start in range(0, len(pairs), CONDITIONS - 1):
        assert linked(pairs[start : start + CONDITIONS - 1]) == CONDITIONS


def test_short_sittings_together_reach_every_copy(serve):
    picture = repeat_pictures(4, 3, 2)
    with serve("--trials", 3) as server:
        for number in range(15):
            server.observe(f"o{number}")
    assert all(picture[left] != picture[right] for left, right in pairs_shown())
    assert linked(pairs_shown()) == CONDITIONS


@pytest.mark.parametrize("groups", GROUPS)
def test_a_full_design_has_every_other_pair_once_on_balanced_sides(serve, groups):
    picture = repeat_pictures(*groups)
    with serve("--design", "full") as server:
        server.observe("ann", 4)
    with serve("--design", "full") as server:
        server.observe("ann")
    wanted = [
        sorted(pair) for pair in itertools.combinations(picture, 2) if len({*map(picture.get, pair)}) == 2
    ]
    assert sorted(map(sorted, pairs_shown())) == sorted(wanted)
    assert server.start["trials"] == len(wanted)
    left, right = map(collections.Counter, zip(*pairs_shown(), strict=True))
    assert max(abs(left[condition] - right[condition]) for condition in picture) <= 1


def test_a_scene_of_one_picture_can_be_rated_but_not_compared(serve, tmopt):
    repeat_pictures(CONDITIONS)
    for options in [["--port", 0], ["--next-pairs", "none.csv"]]:
        tmopt("experiment", "set", *options, status=1)
        assert "different pictures" in tmopt.said
    with serve("--mode", "rating") as server:
        assert server.observe("ann")[-1]["done"] == CONDITIONS


def test_a_copy_of_an_unknown_condition_is_an_error(serve, tmopt):
    manifest = json.loads(Path("set/manifest.json").read_text())
    manifest["stimuli"][1]["same_as"] = "gone"
    Path("set/manifest.json").write_text(json.dumps(manifest))
    tmopt("experiment", "set", "--port", 0, status=1)
    assert "is the same as gone, which that scene lacks" in tmopt.said


def test_no_answer_is_taken_without_a_recorded_consent_to_the_present_text(serve, tmopt):
    Path("form.txt").write_text("First form.\n")
    with serve("--consent", "form.txt") as server:
        first = server.ask("study")["consent_id"]
        server.ask("join", 400, observer="ann")
        progress = server.ask("join", observer="ann", consent_id=first)
        server.ask("join", observer="ann", consent_id=first)
        server.answer("bob", progress, 400)
    with serve("--consent", "form.txt") as server:
        progress = server.observe("ann", 1)[-1]
    Path("form.txt").write_text("Second form.\n")
    with serve("--consent", "form.txt") as server:
        server.answer("ann", progress, 400)
        server.ask("join", 400, observer="ann", consent_id=first)
        assert server.ask("join", observer="ann", consent_id=server.ask("study")["consent_id"])["done"] == 1
    assert "other settings (consent)" in server.said
    with serve() as server:
        pass
    assert "other settings (consent)" in server.said

    record = Path("new.csv.consent.json")
    forms = json.loads(record.read_text())["forms"]
    agreed = [(form["text"], [entry["observer"] for entry in form["agreed"]]) for form in forms]
    assert agreed == [("First form.", ["ann"]), ("Second form.", ["ann"])]
    assert record.stat().st_mode & 0o077 == 0
    record.write_text('{"format": 1, "forms": [5]}')
    tmopt("experiment", "set", "-o", "new.csv", "--port", 0, "--consent", "form.txt", status=1)
    assert "new.csv.consent.json is damaged" in tmopt.said


@pytest.mark.parametrize(
    ("options", "trials", "sittings", "minutes"),
    [
        ("", 10, 1, 3),  # 60 s to read, and 13 trials of 5 s
        ("--minutes 5", 45, 1, 5),  # 60 + 48 * 5 = 300
        ("--minutes 20", 213, 1, 20),  # 60 + 216 * 5, and a break of 60
        ("--minutes 20 --pace 2 --practice 0 --break-every 0", 570, 1, 20),
        ("--minutes 4 --design full", 55, 2, 4),  # 33 would fit, so 28 and 27
        ("--minutes 3 --mode rating", 11, 2, 3),  # 9 would fit, so 6 and 5
    ],
)
def test_minutes_set_the_trials_or_the_sittings(serve, options, trials, sittings, minutes):
    with serve(*options.split()) as server:
        for told in [server.start, server.ask("study")]:
            assert (told["trials"], told["sittings"], told["minutes"]) == (trials, sittings, minutes)


@pytest.mark.parametrize(
    ("options", "rests"),
    [
        ("--break-every 5", {5: "break"}),
        ("--pace 150", {4: "break", 8: "break"}),
        ("--pace 150 --break-every 0", {}),
        (
            "--trials 20 --minutes 4 --pace 10 --practice 0 --break-every 7",
            {7: "break", 10: "sitting", 17: "break"},
        ),
    ],
)
def test_rests_fall_between_trials(serve, options, rests):
    with serve(*options.split()) as server:
        assert {
            step["done"]: step["rest"] for step in server.observe("ann") if step["rest"] != "none"
        } == rests


def test_the_estimate_follows_the_median_observer_and_the_trials_do_not(serve):
    with serve("--minutes", 5) as server:
        for name, response_ms in [("hasty", 100), ("usual", 9750), ("slow", 50000)]:
            server.observe(name, 20, response_ms)
        assert server.ask("study")["minutes"] == 9  # 60 + 48 * 10 s
    with serve("--minutes", 5) as server:
        assert (server.start["trials"], server.start["pace"], server.start["minutes"]) == (45, 10, 9)
        assert server.ask("join", observer="usual")["minutes_left"] == 5  # 25 * 10 s
    assert "warning" not in server.said


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--minutes 1", 2, "give 2 or more"),
        ("--minutes 0", 2, "--minutes is 0; it must be from 1 to 600"),
        ("--pace 0", 2, "--pace is 0"),
        ("--consent empty.txt", 1, "empty.txt is empty"),
    ],
)
def test_a_wrong_option_is_refused_before_any_file_is_made(serve, tmopt, options, status, message):
    Path("empty.txt").write_text("\n")
    tmopt("experiment", "set", "-o", "new.csv", "--port", 0, *options.split(), status=status)
    assert message in tmopt.said
    assert list(Path().glob("new.csv*")) == []


def test_a_name_in_another_case_finds_those_who_have_answered(serve):
    with serve() as server:
        server.observe("Émile", 2)
        server.observe("bob", 0)
        assert server.ask("namesakes", observer=" éMILE")["namesakes"] == [{"observer": "Émile", "done": 2}]
        for name in ["Émile", "Emile", "BOB"]:
            assert server.ask("namesakes", observer=name)["namesakes"] == []
        assert server.observe("émile", 1)[0]["done"] == 0
        assert server.ask("namesakes", observer="émile")["namesakes"] == []
        assert len(server.ask("namesakes", observer="ÉMILE")["namesakes"]) == 2


def test_the_connections_of_thirty_browsers_wait_for_a_busy_server(serve):
    """A stopped server accepts nothing, so a connection beyond its backlog would never be made."""
    with serve() as server, contextlib.ExitStack() as stack:
        address = (server.link.hostname, server.link.port)
        server.process.send_signal(signal.SIGSTOP)
        try:
            connections = [stack.enter_context(socket.create_connection(address, 30)) for _ in range(30 * 4)]
            for connection in connections:
                connection.sendall(f"GET {server.link.path}study HTTP/1.1\r\n\r\n".encode())
        finally:
            server.process.send_signal(signal.SIGCONT)
        for connection in connections:
            assert connection.recv(12) == b"HTTP/1.1 200"


def test_thirty_observers_take_part_at_once(serve):
    with serve("--trials", 12) as server, ThreadPoolExecutor(30) as pool:
        assert [steps[-1]["done"] for steps in pool.map(server.observe, map(str, range(30)))] == [12] * 30
    assert len(pairs_shown()) == 30 * 12


def test_a_study_goes_on_with_the_conditions_that_its_set_gains(tmopt, serve):
    with serve() as server:
        server.observe("early")
    votes = Path("new.csv").read_text()
    shutil.copy(RELEASED_SET.parent / "room.exr", ".")
    Path("plan.toml").write_text(
        (RELEASED_SET.parent / "plan.toml").read_text() + "\n[[fixed]]\noperator = 'icam'\n"
    )
    tmopt("stimuli", "--plan", "plan.toml", "-o", "set")
    with serve() as server:
        assert len(server.observe("early")) == 2
        assert server.observe("late")[-1]["done"] == CONDITIONS
    assert "other settings" not in server.said
    assert Path("new.csv").read_text().startswith(votes)
    assert any("icam" in pair for pair in pairs_shown()[CONDITIONS:])


def test_a_clip_among_stills_is_left_out(tmopt, serve):
    shutil.copy(RELEASED_SET.parent / "room.exr", ".")
    clip = video("clip.mp4", [view(n) for n in range(3)])
    tmopt("sweep", clip, "room.exr", "--grid", "knee=0,8", "-o", "mixed")
    shutil.rmtree("set")
    Path("mixed").rename("set")
    with serve() as server:
        assert server.observe("one")[-1]["done"] == 1
    assert "its scene clip is a clip" in server.said and "left out" in server.said


@pytest.mark.parametrize(("length", "cause"), [(0, "empty"), (5, "damaged"), (200, "damaged")])
@pytest.mark.parametrize("name", ["reference.png", "same-tmqi-best-gmsd.png"])
def test_a_broken_picture_is_found_before_the_study_starts(tmopt, serve, name, length, cause):
    os.truncate(f"set/room/{name}", length)
    tmopt("experiment", "set", "-o", "new.csv", "--port", 0, status=1)
    assert f"{name} is {cause}" in tmopt.said and "run the command that made the set again" in tmopt.said
    assert list(Path().glob("new.csv*")) == []


def test_a_picture_with_a_changed_byte_is_found_too(tmopt, serve):
    content = bytearray(Path("set/room/reference.png").read_bytes())
    content[len(content) // 2] ^= 1
    Path("set/room/reference.png").write_bytes(content)
    tmopt("experiment", "set", "--port", 0, status=1)
    assert "reference.png is damaged" in tmopt.said


def test_a_picture_that_breaks_during_a_study_is_not_served(serve):
    with serve() as server:
        route = "pictures/" + server.ask("join", observer="ann")["next"][0]["reference"]
        whole = server.fetch(route)
        os.truncate("set/room/reference.png", 0)
        server.fetch(route, status=503)
        Path("set/room/reference.png").write_bytes(whole)
        assert server.fetch(route) == whole
    assert "reference.png is empty" in server.said


def test_the_server_makes_do_with_the_threads_that_it_gets(serve):
    limits = [f"--stack={64 << 20}", f"--as={4 << 30}"]  # room for the stacks of fewer than 64 threads
    with serve("--trials", 12, limits=limits) as server, ThreadPoolExecutor(30) as pool:
        assert [steps[-1]["done"] for steps in pool.map(server.observe, map(str, range(30)))] == [12] * 30
    assert "the system allows the server only" in server.said and server.process.returncode == 0


def test_next_pairs_heeds_ctrl_c(tmopt):
    rows = [f"c{n % 600},c{(n + 1 + n // 600) % 600},{n % 2}" for n in range(6000)]
    Path("v.csv").write_text("\n".join(["condition_A,condition_B,is_A_selected", *rows]))
    words = [tmopt.path, "experiment", "--next-pairs", "v.csv"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "one observer's" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.stdout.read(), process.wait()) == ("", 130)


def test_agreements_to_an_earlier_text_join_its_form(serve):
    texts = ['First "form".\n        null\nEnd.', "Second form."]
    for text, names in zip([*texts, texts[0]], [["ann", 'Zoë "Z"'], ["bob"], ["cy", "dee"]], strict=True):
        Path("form.txt").write_text(text)
        with serve("--consent", "form.txt") as server:
            for name in names:
                server.ask("join", observer=name, consent_id=server.ask("study")["consent_id"])
    forms = json.loads(Path("new.csv.consent.json").read_text())["forms"]
    agreed = {form["text"]: [entry["observer"] for entry in form["agreed"]] for form in forms}
    assert agreed == {texts[0]: ["ann", 'Zoë "Z"', "cy", "dee"], texts[1]: ["bob"]}
