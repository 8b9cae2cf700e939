"""The interface of release 91d8ded. Nothing here may be taken away or changed."""

import inspect
import json
import re

import pytest

import geode_dist

RECURRENCES = "text json maple mathematica sage latex"
JOB = "--dim --start --step --output --store --scheduler --workers --detach --dry-run"
FLAGS = {
    "submit": f"{JOB} --n --from --index --method auto crt recurrence split",
    "guess": f"{JOB} --axis --terms --offset --mod --max-terms --max-order --format {RECURRENCES}",
    "status": "--json --store",
    "gather": f"--output --wait --store --format plain bfile {RECURRENCES}",
    "verify": "--index --value-file --store",
    "cancel": "--store",
    "clean": "--store",
    "value": "--mod",
    "hyper-catalan": "",
    "polynomial": "--dim --degree --hyper-catalan",
    "unroll": "--n --from --output",
    "prove": "--output --store",
    "check": "",
}
CLUSTER = "store client scheduler workers"
ARGUMENTS = {  # the positional ones, and the other keywords
    "geode": ("index mod", ""),
    "hyper_catalan": ("index", ""),
    "diagonal": ("dim n", "first"),
    "guess": ("terms", f"offset dim start step axis mod max_terms max_order {CLUSTER}"),
    "submit": ("job_file", f"dim n first index start step method {CLUSTER}"),
}
CATALAN = [1, 1, 2, 5, 14, 42, 132, 429, 1430, 4862]


@pytest.mark.parametrize("name", FLAGS)
def test_flags(command, name):
    offered = set(re.findall(r"[\w-]+", command(name, "--help")[0]))
    assert {"-h", *FLAGS[name].split()} <= offered


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments(name):
    positional, keywords = map(str.split, ARGUMENTS[name])
    signature = inspect.signature(getattr(geode_dist, name))
    given = dict(zip(positional, positional, strict=True))
    assert signature.bind(*positional).arguments == given
    assert signature.bind(**given, **dict.fromkeys(keywords)).arguments.keys() >= set(keywords)


def test_names(command):
    assert {*ARGUMENTS, "InputError", "NoResultError", "__version__"} <= set(geode_dist.__all__)
    assert issubclass(geode_dist.InputError, ValueError)
    assert issubclass(geode_dist.NoResultError, RuntimeError)
    assert command("--version")[0] == f"geode-dist {geode_dist.__version__}\n"


def test_a_recurrence():
    found = geode_dist.guess(CATALAN)
    assert (found.order, found.degree, found.coefficients) == (1, 1, ((-2, -4), (2, 1)))
    assert (found.valid_from, found.status, found.modulus) == (0, "guessed", None)
    assert found.to_json() == json.loads(found.export("json"))
    assert found.to_json()["coefficients"] == [["-2", "-4"], ["2", "1"]]
    assert all(found.export(format=format) for format in RECURRENCES.split())


def test_a_symbolic_recurrence(guessed):
    found = guessed(dim=2, axis=1)
    assert (found.order, found.degree, found.valid_from) == (1, 4, 0)
    assert found.coefficients[1][4, 0] == 2 and len(dict(found.coefficients[1])) == 14
    assert found.to_json() == json.loads(found.export("json"))
    assert [[4, 0], "2"] in found.to_json()["coefficients"][1]


def test_what_programs_read_from_commands(command, on_cluster, only_job):
    assert command("value", 4, 7, 8, "--mod", 1000)[0] == "600\n"
    assert command("hyper-catalan", "2,1")[0] == "21\n"
    assert command("polynomial", "--dim", 2, "--degree", 2)[0] == "5*t1^2 + 16*t1*t2 + 12*t2^2\n"
    assert on_cluster("submit", "--dim", 3, "--from", 5, "--n", 7)[0].startswith("5 ")
    keys = "id computes state stage progress seconds_left message dashboard"
    assert only_job().keys() >= set(keys.split()) and only_job()["id"] == "crt-1deeb62e1d82"
    record = json.loads(command("gather", "crt", "--format", "json")[0])
    assert record.keys() >= {"format", "job", "sequence", "method", "checks", "versions", "terms"}
    assert record["terms"][0].keys() >= {"index", "n", "digits", "sha256", "value"}
