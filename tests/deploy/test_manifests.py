"""The manifests' own commands, settings and NATS configuration, run as local processes.

Each pod gets a loopback address of its own, a hosts file that gives it its real name, and a folder
for its mounts. Nothing else changes, so each certificate is verified against the real name.
"""

import json
import os
import random
import re
import shutil
import socket
import ssl
import subprocess
import sysconfig
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from tests.support.clients import answers, http
from tests.support.commands import LOTWISE, eventually, lotwise, saved
from tests.support.namespaces import needs_mounts, with_mount
from tests.support.plants import ROOT, document, load, step

DEPLOY, SCRIPTS = ROOT / "deploy", Path(sysconfig.get_path("scripts"))
ENTRYPOINTS = {"lotwise": "lotwise", "nats": "nats-server"}

pytestmark = pytest.mark.skipif(
    not (SCRIPTS / "kubectl").exists(), reason="the deployment tests need the extra `deploy`"
)


class Pod(NamedTuple):
    name: str
    host: str
    command: list
    environment: dict
    mounts: dict
    probes: list


def rendered(overlay):
    text = subprocess.check_output(
        [SCRIPTS / "kubectl", "kustomize", DEPLOY / "kubernetes/overlays" / overlay], text=True
    )
    return list(yaml.safe_load_all(text))


def workloads(manifests):
    return [m for m in manifests if m["kind"] in ("Deployment", "StatefulSet")]


def kubernetes_pods(secrets):
    manifests = rendered("production")
    maps = {m["metadata"]["name"]: m["data"] for m in manifests if m["kind"] == "ConfigMap"}
    for workload in workloads(manifests):
        name, spec = workload["metadata"]["name"], workload["spec"]["template"]["spec"]
        [container] = spec["containers"]
        contents = {
            v["name"]: maps[v["configMap"]["name"]]
            if "configMap" in v
            else secrets.get(v.get("secret", {}).get("secretName"), {})
            for v in spec["volumes"]
        }
        ports = {port["name"]: port["containerPort"] for port in container["ports"]}
        probes = [
            container[f"{kind}Probe"]["httpGet"] for kind in ("startup", "liveness", "readiness")
        ]
        is_set = workload["kind"] == "StatefulSet"
        for pod in (
            [f"{name}-{n}" for n in range(workload["spec"]["replicas"])] if is_set else [name]
        ):
            environment = {
                k: v
                for source in container.get("envFrom", [])
                for k, v in maps[source["configMapRef"]["name"]].items()
            }
            yield Pod(
                pod,
                f"{pod}.{name}" if is_set else name,
                container.get("command", [ENTRYPOINTS[container["name"]]]) + container["args"],
                environment
                | {variable["name"]: variable.get("value", pod) for variable in container["env"]},
                {
                    m["mountPath"]: contents.get(m["name"], {})
                    for m in container["volumeMounts"]
                    if m["mountPath"] != "/tmp"
                },
                [f":{ports[probe['port']]}{probe['path']}" for probe in probes],
            )


def compose_pods(secrets):
    for name, service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].items():
        mounts = {}
        for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
            if source.endswith(".conf"):
                mounts[str(Path(target).parent)] = {
                    Path(target).name: (DEPLOY / source).read_text()
                }
            else:
                mounts[target] = secrets["lotwise-credentials"] if source == "./credentials" else {}
        probes = re.findall(r"127.0.0.1(:\d+/\w+)", str(service.get("healthcheck")))
        command = [ENTRYPOINTS[service["image"].partition(":")[0]], *service["command"]]
        yield Pod(name, name, command, service.get("environment", {}), mounts, probes)


def documented_certificates(folder):
    (folder / "deploy").symlink_to(DEPLOY)
    commands = re.findall(r"^openssl .+", (ROOT / "docs/operations.md").read_text(), re.MULTILINE)
    for command in commands:
        subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)
    return {name: (folder / name).read_text() for name in ("ca.crt", "tls.crt", "tls.key")}


def start(pod, addresses, folder, processes, in_network):
    def mapped(text):
        text = text.replace("0.0.0.0", addresses[pod.host])
        return re.sub("|".join(map(re.escape, pod.mounts)), lambda m: f"{folder}{m[0]}", text)

    for path, files in pod.mounts.items():
        Path(mapped(path)).mkdir(parents=True)
        for name, content in files.items():
            Path(mapped(path), name).write_text(mapped(content) if name == "nats.conf" else content)
    command = [*in_network, SCRIPTS / pod.command[0], *map(mapped, pod.command[1:])]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            command,
            env=os.environ | {k: mapped(v) for k, v in pod.environment.items()},
            stdout=log,
            stderr=log,
        )
    processes.callback(process.wait)
    processes.callback(process.kill)


@needs_mounts
@pytest.mark.parametrize("pods_of", [kubernetes_pods, compose_pods])
def test_the_main_job_runs_as_deployed(tmp_path, pods_of, monkeypatch):
    credentials, has_tls = tmp_path / "credentials", pods_of is kubernetes_pods
    planner = lotwise(
        "account", "planner", "--role", "planner", "--dir", credentials
    ).stdout.strip()
    floor = lotwise(
        "account",
        "floor",
        "--role",
        "mes",
        "--role",
        "operator",
        "--plant",
        "test",
        "--dir",
        credentials,
    ).stdout.strip()
    network, ca = f"127.{random.randint(1, 250)}.{random.randint(0, 250)}", tmp_path / "ca.crt"
    secrets = {
        "lotwise-credentials": {f.name: f.read_text() for f in credentials.iterdir()},
        "lotwise-tls": documented_certificates(tmp_path),
    }
    pods = list(pods_of(secrets))
    addresses = {pod.host: f"{network}.{n}" for n, pod in enumerate(pods, 1)}
    names = {"localhost": "127.0.0.1", **addresses}
    (hosts := tmp_path / "hosts").write_text("".join(f"{a} {name}\n" for name, a in names.items()))
    in_network = with_mount("--bind", hosts, "/etc/hosts")
    monkeypatch.setenv("GRPC_DNS_RESOLVER", "native")  # so that no name server is asked
    client = partial(lotwise, program=[*in_network, *LOTWISE])
    with ExitStack() as processes:
        for pod in pods:
            start(pod, addresses, tmp_path / pod.name, processes, in_network)
        eventually(
            lambda: all(
                answers(f"http://{addresses[pod.host]}{probe}")
                for pod in pods
                for probe in pod.probes
            ),
            120,
        )

        gateway, nats = addresses["lotwise-gateway"], next(h for h in addresses if "nats" in h)
        remote = {
            **os.environ,
            "LOTWISE_GATEWAY": "lotwise-gateway:7400",
            "LOTWISE_TOKEN": planner,
            "LOTWISE_TLS_CA": str(ca) * has_tls,
        }
        file = saved(
            tmp_path / "plant.json",
            document(step("cut", "3min", cycle_cv=0.3), step("grind", "2min")),
        )
        plan, events, live = (
            tmp_path / name for name in ("plan.json", "events.jsonl", "live.json")
        )
        client("plan", file, "--out", plan, env=remote)
        client("release", file, plan, env=remote)
        client(
            "mes",
            file,
            plan,
            "--out",
            events,
            "--nats",
            f"nats://{nats}:4222",
            env=remote | {"LOTWISE_TOKEN": floor},
        )
        client("schedule", "test", "--out", live, env=remote)
        assert (
            load(live)["operations"]
            == json.loads(lotwise("replay", file, plan, events, "--json").stdout)["operations"]
        )
        url, context = (
            f"http{'s' * has_tls}://{gateway}:7480/api/v1/plants",
            ssl.create_default_context(cafile=ca),
        )
        if has_tls:
            with socket.create_connection((gateway, 7480)) as wire:
                context.wrap_socket(wire, server_hostname="lotwise-gateway").close()
        context.check_hostname = False  # this process has only the address
        assert [http(url, token, context=context)[0] for token in (planner, None)] == [200, 401]
        if has_tls:
            assert not answers(f"http://{gateway}:7480/")
            client("schedule", "test", env=remote | {"LOTWISE_TLS_CA": ""}, expect=1)

        named = set(
            re.findall(
                r"lotwise_\w+",
                "".join(
                    (DEPLOY / "monitoring" / n).read_text()
                    for n in ("rules.yaml", "dashboard.json")
                ),
            )
        )
        scraped = [
            f"http://{address}:7490/metrics"
            for host, address in addresses.items()
            if "nats" not in host
        ]
        assert len(named) > 10
        eventually(
            lambda: (
                named
                <= {
                    name
                    for url in scraped
                    for name in re.findall(r"^\w+", http(url)[1].decode(), re.MULTILINE)
                }
            )
        )


@pytest.mark.parametrize(
    "overlay", sorted(path.name for path in (DEPLOY / "kubernetes/overlays").iterdir())
)
def test_each_overlay_is_strictly_valid_and_locked_down(tmp_path, overlay):
    manifests = rendered(overlay)
    (file := tmp_path / "all.yaml").write_text(yaml.safe_dump_all(manifests))
    subprocess.run(
        [SCRIPTS / "kubernetes-validate", "--strict", file], check=True, capture_output=True
    )
    assert len(workloads(manifests)) == (5 if overlay == "existing-nats" else 6)
    assert "Secret" not in {manifest["kind"] for manifest in manifests}
    for spec in (workload["spec"]["template"]["spec"] for workload in workloads(manifests)):
        assert spec["securityContext"]["runAsNonRoot"]
        assert spec["containers"][0]["securityContext"]["readOnlyRootFilesystem"]
        assert spec["containers"][0]["resources"].keys() == {"requests", "limits"}


def test_the_dockerfile_passes_hadolint():
    subprocess.run([SCRIPTS / "hadolint", DEPLOY / "Dockerfile"], check=True)


@pytest.mark.skipif(
    not shutil.which("promtool"), reason="the alert rules' tests need promtool on the PATH"
)
def test_the_alert_rules_and_the_dashboards_queries(tmp_path):
    subprocess.run(
        ["promtool", "test", "rules", *DEPLOY.glob("monitoring/*_test.yaml")], check=True
    )
    panels = load(DEPLOY / "monitoring/dashboard.json")["panels"]
    rules = [
        {"record": f"panel_{p['id']}_{t['refId']}", "expr": t["expr"]}
        for p in panels
        for t in p["targets"]
    ]
    saved(file := tmp_path / "panels.json", {"groups": [{"name": "panels", "rules": rules}]})
    subprocess.run(["promtool", "check", "rules", file], check=True)
