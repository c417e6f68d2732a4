"""The commands in docker/ work as plain processes. No container engine is involved."""

import json
import re
import shlex
from pathlib import Path

import pytest
import yaml

from tests.support.isolated import AWAIT_HEALTH, run_isolated

DOCKER = Path(__file__).parents[2] / "docker"
VISIT = Path(__file__).with_name("visit.py")
DOCKERFILE = (DOCKER / "Dockerfile").read_text().replace("\\\n", "")
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())
EXCHANGE_ADDRESS, STACK_ADDRESS = "172.30.0.2", "172.30.0.100"


def instruction(name):
    return re.search(rf"^{name} (.*)$", DOCKERFILE, re.MULTILINE)[1]


ENTRYPOINT = json.loads(instruction("ENTRYPOINT"))
DEFAULT_ARGUMENTS = json.loads(instruction("CMD"))
HEALTH_CHECK = shlex.join(json.loads(instruction("HEALTHCHECK").partition(" CMD ")[2]))


def visit(folder, arguments, host, *, feed=None):
    """Starts the image's command, uses it by the name `host`, and stops it. Returns its /v1/endpoints."""
    script = f"""
        if {HEALTH_CHECK} 2> /dev/null; then echo healthy before it began; exit 1; fi
        {shlex.join([*ENTRYPOINT, *arguments])} &
        {AWAIT_HEALTH}
        {HEALTH_CHECK}
        python {shlex.quote(str(VISIT))} http://{host}:8700 {STACK_ADDRESS if feed else ""} > visited.json
        kill $!
        wait $!
    """
    hosts = {host: EXCHANGE_ADDRESS, feed or "stack": STACK_ADDRESS}
    output = run_isolated(script, folder, hosts=hosts, OPTIQ_SIM_TOKEN="secret")
    visited = (folder / "visited.json").read_text()
    endpoints = json.loads(visited)
    assert endpoints["control"] == f"http://{host}:8700"
    assert {entry["host"] for entry in endpoints["order_entry"] + endpoints["drop_copy"]} == {host}
    assert "0.0.0.0" not in output + visited
    return endpoints


def tcp_ports(endpoints):
    return {8700} | {entry["port"] for entry in endpoints["order_entry"] + endpoints["drop_copy"]}


def test_the_image_serves_the_ports_that_it_exposes(tmp_path):
    endpoints = visit(tmp_path, DEFAULT_ARGUMENTS, EXCHANGE_ADDRESS)

    assert tcp_ports(endpoints) == set(map(int, instruction("EXPOSE").split()))
    services = [re.search(r"--segment (\w+)", each["command"])[1] for each in COMPOSE["services"].values()]
    assert set(services) == {entry["segment"] for entry in endpoints["order_entry"]}


def test_the_image_does_not_start_without_a_token(tmp_path):
    output = run_isolated(f"{shlex.join([*ENTRYPOINT, *DEFAULT_ARGUMENTS])} || echo status $?", tmp_path)

    assert output.endswith("give --token or set OPTIQ_SIM_TOKEN\nstatus 1\n")


def test_the_build_is_given_every_file_that_it_copies():
    copied = [
        name
        for line in re.findall(r"^COPY ([^-].*)$", DOCKERFILE, re.MULTILINE)
        for name in line.split()[:-1]
    ]
    admitted = re.findall(r"^!(.*)$", (DOCKER / "Dockerfile.dockerignore").read_text(), re.MULTILINE)

    assert sorted(copied) == sorted(admitted)
    assert all((DOCKER.parent / name).exists() for name in copied)


def test_a_compose_service_answers_to_its_name_and_sends_its_feed(tmp_path):
    endpoints = visit(tmp_path, shlex.split(COMPOSE["services"]["cmo"]["command"]), "cmo", feed="stack")

    assert {entry["segment"] for entry in endpoints["order_entry"]} == {"CMO"}


@pytest.mark.parametrize("name", COMPOSE["services"])
def test_the_compose_services_differ_only_in_their_segment(name):
    model = COMPOSE["services"]["cmo"]["command"]

    assert COMPOSE["services"][name]["command"] == model.replace("cmo", name).replace("CMO", name.upper())


def test_the_kubernetes_services_lead_to_the_pods_ports(tmp_path):
    feed, service, deployment = yaml.safe_load_all((DOCKER / "kubernetes.yaml").read_text())
    pod = deployment["spec"]["template"]
    (container,) = pod["spec"]["containers"]

    endpoints = visit(tmp_path, container["args"], service["metadata"]["name"], feed=feed["metadata"]["name"])

    assert service["spec"]["selector"] == pod["metadata"]["labels"]
    assert {each["port"] for each in service["spec"]["ports"]} == tcp_ports(endpoints)
    assert {each["port"] for each in feed["spec"]["ports"]} <= {
        row["port"] for row in endpoints["market_data"]
    }
    for probe in ("readinessProbe", "livenessProbe"):
        assert ":{port}{path}".format(**container[probe]["httpGet"]) in HEALTH_CHECK


def test_the_ci_job_leaves_its_evidence(tmp_path):
    steps = yaml.safe_load((DOCKER / "ci-job.yaml").read_text())["jobs"]["test"]["steps"]
    shells = [
        f"bash -ec {shlex.quote(step['run'])}"
        for step in steps
        if "run" in step and step["name"] != "Install"
    ]

    run_isolated("\n".join(shells), tmp_path)

    assert all((tmp_path / name).stat().st_size for name in steps[-1]["with"]["path"].split())


def test_a_process_for_each_segment_takes_the_documented_ports(tmp_path):
    arguments = [*DEFAULT_ARGUMENTS, "--processes", "--segment=IDD", "--segment=CMO"]

    endpoints = visit(tmp_path, arguments, EXCHANGE_ADDRESS)

    assert tcp_ports(endpoints) == {8700, 30110, 31110, 32110, 30080, 31080, 32080}
