"""Simulated observers, who answer through the routes of `tmopt experiment`."""

import contextlib
import json
import random
import subprocess
import urllib.request


@contextlib.contextmanager
def serving(program, *arguments):
    """Gives the link, and a list that holds the messages once the server has stopped."""
    words = [program, "experiment", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        messages = []
        try:
            yield server.stdout.readline().strip(), messages
        finally:
            server.terminate()
            messages.extend(server.stderr.read().splitlines())


def fetch(link, body=None):
    data = None if body is None else json.dumps(body).encode()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(urllib.request.Request(link, data, {"Content-Type": "application/json"})) as reply:
        return reply.read()


def observe(link, name, agrees=False):
    """Answers every trial, with a noisy liking for pictures that make large files. Returns how many.

    An observer who `agrees` gives consent first.
    """
    noise = random.Random(name)
    consent = {"consent_id": json.loads(fetch(link + "study"))["consent_id"]} if agrees else {}
    progress = json.loads(fetch(link + "join", {"observer": name, **consent}))
    while progress["next"]:
        pictures = progress["next"][0]["pictures"]
        liking = [len(fetch(f"{link}pictures/{each}")) / 150 + noise.gauss(0, 8) for each in pictures]
        value = int(liking[0] > liking[1]) if len(liking) == 2 else min(100, max(0, round(liking[0])))
        answer = {"observer": name, "trial": progress["done"] + 1, "pictures": pictures, "value": value}
        progress = json.loads(fetch(link + "answer", {**answer, "response_ms": 900, "hdr_display": True}))
    return progress["done"]
