"""Each role against each stream and API subject: as subject, as reply and as deliver subject."""

import asyncio
import json
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count

import nats
import pytest

from lotwise.bus.connection import Bus
from lotwise.bus.heartbeats import listen
from lotwise.bus.objects import put_object
from lotwise.bus.permissions import nats_authorization
from lotwise.bus.subjects import INPUT, OBJECTS, OUTPUT, READABLE, STREAMS
from lotwise.cli.credentials import NATS_USERS, Credentials
from lotwise.runtime.accounts import Role
from tests.support.cluster import CLUSTER_SIZES, patiently, running_cluster
from tests.support.commands import in_process
from tests.support.floor import Live, lot
from tests.support.plants import ROOT, inserted, order, plant

ROLES = {
    "mes": [Role.MES],
    "operator": [Role.OPERATOR],
    "planner": [Role.PLANNER],
    "floor": [Role.MES, Role.OPERATOR],
}
TOPICS = ["release", "schedule", "rejected", "dispatch.cut", "owner", "checkpoint"]
STREAM_VERBS = ["PURGE", "DELETE", "UPDATE", "CREATE", "MSG.DELETE", "SNAPSHOT", "RESTORE"]
CONSUMER_VERBS = ["DELETE", "PAUSE", "RESET", "UNPIN", "LEADER.STEPDOWN"]
BEYOND_EVERY_ROLE = [
    *(f"lotwise.{token}.{topic}" for token in ("ours", "theirs") for topic in TOPICS),
    "lotwise.theirs.mes.tick",
    f"$O.{OBJECTS}.C.chunk",
    f"$O.{OBJECTS}.M.bmFtZQ==",
    "lotwise-replicas.beat",
    *(f"$JS.API.CONSUMER.{verb}.{stream}.kept" for verb in CONSUMER_VERBS for stream in STREAMS),
    *(f"$JS.API.CONSUMER.{verb}.{INPUT}.kept" for verb in ("MSG.NEXT", "CREATE", "DURABLE.CREATE")),
    *(f"$JS.API.STREAM.{verb}.{stream}" for verb in STREAM_VERBS for stream in STREAMS),
    *(f"$JS.API.STREAM.LEADER.STEPDOWN.{stream}" for stream in STREAMS),
]


def credentials_in(folder, is_confining=True):
    credentials = Credentials(folder)
    credentials.is_confining = is_confining
    credentials.issue("bystander", [Role.OPERATOR])
    for name, roles in ROLES.items():
        credentials.issue(name, roles, "ours" if Role.MES in roles else None)
    credentials.save()
    return credentials


def url_of(cluster, credentials, name):
    return cluster.urls.split(",")[0].replace("//", f"//{credentials.accounts[name].token}@")


@asynccontextmanager
async def connected(cluster, credentials, name):
    async def overlook(_):
        """Refusals are expected."""

    url = url_of(cluster, credentials, name)
    client = await nats.connect(url, inbox_prefix=f"_INBOX_{name}", error_cb=overlook)
    try:
        yield client
    finally:
        await client.close()


def with_accounts(folder, credentials, servers=1, reschedulers=0):
    return running_cluster(
        folder,
        servers,
        reschedulers,
        nats_options=f"include credentials/{NATS_USERS}",
        token=credentials.accounts["service"].token,
    )


async def stock(cluster):
    cluster.watching.cancel()  # its probes would count as changes
    bus = cluster.bus
    for subject in ("lotwise.ours.mes.tick", "lotwise.ours.schedule", "lotwise.theirs.schedule"):
        await patiently(lambda subject=subject: bus.publish(subject, b"{}", {}))
    await bus.publish("lotwise.theirs.rejected", b"", {})  # an empty request is the one that purges
    await put_object(bus, "ours", "release", {})
    for stream in STREAMS:
        await patiently(lambda stream=stream: bus.js.add_consumer(stream, durable_name="kept"))


async def holdings(bus):
    """All that no client may change."""
    found = {}
    for stream in STREAMS:
        try:
            info = await bus.ask(f"STREAM.INFO.{stream}")
            kept = await bus.ask(f"CONSUMER.INFO.{stream}.kept")
        except nats.js.errors.NotFoundError:
            continue
        state = {key: info["state"][key] for key in ("messages", "first_seq", "last_seq")}
        leader = info.get("cluster", {}).get("leader")
        found[stream] = info["config"], state, leader, kept["config"], kept["delivered"]
    return found


async def as_subject(client, target):
    await client.publish(target, b"")
    await client.publish(target, b"{}", reply=client.new_inbox())


async def as_reply(client, target):
    """With every request that any role may make. A pull is answered with a message, or a status."""
    requests = [("$JS.API.INFO", b""), ("$JS.API.STREAM.NAMES", b"")]
    for stream in READABLE:
        requests += [
            (f"$JS.API.STREAM.INFO.{stream}", b""),
            (f"$JS.API.STREAM.MSG.GET.{stream}", b'{"seq": 1}'),
            (f"$JS.API.DIRECT.GET.{stream}.nothing", b""),
            (f"$JS.API.CONSUMER.CREATE.{stream}.none", b""),
            (f"$JS.API.CONSUMER.INFO.{stream}.mine", b""),
            (f"$JS.API.CONSUMER.MSG.NEXT.{stream}.mine", b'{"batch": 1, "no_wait": true}'),
            (f"$JS.API.CONSUMER.MSG.NEXT.{stream}.mine", b'{"batch": 9, "expires": 1000000}'),
            (f"$JS.ACK.{stream}.mine.1.1.1.1.0", b"-NAK"),
        ]
    for subject, data in requests:
        await client.publish(subject, data, reply=target)
    # The stream refuses it, so that only the answer could change anything.
    refused = {"Nats-Expected-Stream": "another"}
    await client.publish("lotwise.ours.mes.tick", b"{}", reply=target, headers=refused)


NAMES = count()


async def as_deliver_subject(client, target):
    for stream in READABLE:
        name = f"push-{next(NAMES)}"
        config = {"name": name, "deliver_subject": target, "ack_policy": "none"}
        config |= {"idle_heartbeat": 10**8, "mem_storage": True, "num_replicas": 1}
        await create_consumer(client, stream, name, config)


async def create_consumer(client, stream, name, config):
    request = json.dumps({"stream_name": stream, "config": config}).encode()
    await client.publish(f"$JS.API.CONSUMER.CREATE.{stream}.{name}", request, client.new_inbox())


async def changes_by(cluster, credentials, name, attempts):
    """The streams that have changed, and what the others have heard."""
    heard, before = [], await holdings(cluster.bus)

    async def hear(message):
        heard.append(message)

    async with AsyncExitStack() as held:
        client = await held.enter_async_context(connected(cluster, credentials, name))
        bystander = await held.enter_async_context(connected(cluster, credentials, "bystander"))
        await listen(cluster.bus, hear)
        targets = BEYOND_EVERY_ROLE + ["lotwise.ours.mes.tick"] * (Role.MES not in ROLES[name])
        for target in targets:
            await client.subscribe(target)  # or a consumer would not deliver there
            if ".mes." not in target or "theirs" in target:
                await bystander.subscribe(target, cb=hear)
        for stream in READABLE:
            await create_consumer(client, stream, "mine", {"durable_name": "mine"})
        await bystander.flush()
        await asyncio.sleep(0.3)
        for attempt in attempts:
            for target in targets:
                await attempt(client, target)
                await client.flush()
        await asyncio.sleep(1)
        after = await holdings(cluster.bus)
    return [stream for stream in STREAMS if after.get(stream) != before[stream]], heard


@pytest.mark.parametrize("servers", CLUSTER_SIZES)
async def test_nothing_changes_beyond_a_role(tmp_path, servers):
    credentials = credentials_in(tmp_path / "credentials")
    async with with_accounts(tmp_path, credentials, servers) as cluster:
        await stock(cluster)
        for name in ROLES:
            attempts = [as_subject, as_reply, as_deliver_subject]
            assert await changes_by(cluster, credentials, name, attempts) == ([], []), name


@pytest.mark.parametrize(
    ("name", "attempt"),
    [("mes", as_reply), ("operator", as_reply), ("operator", as_deliver_subject)],
)
async def test_the_same_attempts_get_through_with_permissions_alone(tmp_path, name, attempt):
    credentials = credentials_in(tmp_path / "credentials", is_confining=False)
    async with with_accounts(tmp_path, credentials) as cluster:
        await stock(cluster)
        changed, heard = await changes_by(cluster, credentials, name, [attempt])
        assert OUTPUT in changed
        assert heard


async def test_a_reader_keeps_every_way_of_reading(tmp_path):
    credentials = credentials_in(tmp_path / "credentials")
    async with with_accounts(tmp_path, credentials) as cluster, AsyncExitStack() as held:
        await (await cluster.bus.js.object_store(OBJECTS)).put("large", large := bytes(3 << 20))
        for number, name in enumerate(("operator", "floor"), 1):
            client = await held.enter_async_context(connected(cluster, credentials, name))
            js, subject = client.jetstream(), f"lotwise.plant-{number}.schedule"
            core = await client.subscribe(subject)
            ordered = await js.subscribe(subject, ordered_consumer=True)
            pushed = await js.subscribe(subject, durable=f"pushed-{name}")
            pulled = await js.pull_subscribe(subject, durable=f"pulled-{name}")
            await cluster.bus.publish(subject, b"revision", {})
            messages = [await each.next_msg(10) for each in (core, ordered, pushed)]
            messages += [*await pulled.fetch(1, 10), await js.get_last_msg(OUTPUT, subject)]
            assert [(m.subject, m.data) for m in messages] == 5 * [(subject, b"revision")]
            await messages[3].ack_sync()
            assert (await pulled.consumer_info()).ack_floor.stream_seq == number
            assert (await (await js.object_store(OBJECTS)).get("large")).data == large
        listener = await held.enter_async_context(connected(cluster, credentials, "bystander"))
        events = await listener.subscribe("lotwise.ours.mes.>")
        for _ in range(2):  # the first ping may overtake what is still in the client's buffer
            await listener.flush()
        await js.publish("lotwise.ours.mes.tick", b"event")
        assert (await events.next_msg(10)).data == b"event"
        assert (await cluster.bus.js.stream_info(INPUT)).state.messages == 1


@pytest.mark.parametrize("servers", CLUSTER_SIZES)
async def test_confine_moves_an_existing_nats_with_its_plants_and_consumers(tmp_path, servers):
    folder, example = tmp_path / "credentials", plant(name="ours", orders=[order("A", 60)])
    old = credentials_in(folder)
    (folder / NATS_USERS).write_text(nats_authorization(old.accounts.values()))
    events = [lot("cut", number, 70 * (number - 1), 70 * number) for number in (1, 2)]
    async with with_accounts(tmp_path, old, servers, reschedulers=1) as cluster:

        async def confine(expect=0):
            """In a thread, since it runs an event loop of its own."""
            command = ["confine", tmp_path / "streams", "--dir", folder, "--nats", cluster.urls]
            return await asyncio.to_thread(in_process, *command, expect=expect)

        await patiently(lambda: cluster.release(example, inserted(example)))
        await cluster.publish("ours", events[0])
        await cluster.state_after("ours", 1)
        async with connected(cluster, old, "operator") as operator:
            screen = await operator.jetstream().pull_subscribe("lotwise.ours.schedule", "screen")
            await (await screen.fetch(1, 10))[0].ack_sync()

        added = in_process("account", "new", "--role", "operator", "--dir", folder)
        assert "lotwise confine" in added.stderr
        assert not Credentials(folder).is_confining
        assert "stop every gateway and rescheduler" in (await confine(expect=2)).stderr
        cluster.kill("rescheduler-0")
        await cluster.disconnect()
        for _ in range(2):  # a second run before the restart does no harm
            assert "Restart NATS" in (await confine()).stdout
        for number in range(servers):
            cluster.restart(f"nats-{number}")
        await patiently(lambda: has_jetstream(cluster.settings))
        assert "The streams are back" in (await confine()).stdout

        cluster.start("rescheduler-0")
        await cluster.reconnect()
        file = tmp_path / "events.jsonl"
        file.write_text(json.dumps(events[1]))
        publisher = [sys.executable, ROOT / "examples/publisher.py"]
        subprocess.run([*publisher, url_of(cluster, old, "mes"), "ours", file], check=True)
        state = await cluster.state_after("ours", 2)
        replayed = Live(example, inserted(example), "weighted").send(*events)
        assert (state.revision, state.schedule) == (2, replayed.schedule)
        async with connected(cluster, old, "operator") as operator:
            screen = await operator.jetstream().pull_subscribe_bind("screen", OUTPUT)
            assert json.loads((await screen.fetch(1, 30))[0].data)["revision"] == 1
        assert await cluster.bus.account() == "LOTWISE"


async def has_jetstream(settings):
    bus = Bus(settings)
    await bus.open_briefly()
    try:
        await bus.ask("INFO")
    finally:
        await bus.client.close()


async def test_a_nats_with_accounts_of_its_own_can_include_ours(tmp_path):
    credentials = credentials_in(tmp_path / "credentials")
    theirs = "ERP { jetstream: enabled, users: [{user: erp, password: secret}] }"
    options = f"accounts {{\n{theirs}\ninclude credentials/nats-accounts.conf\n}}"
    token = credentials.accounts["service"].token
    async with running_cluster(tmp_path, 1, 0, nats_options=options, token=token) as cluster:
        async with connected(cluster, credentials, "mes") as mes:
            assert (await mes.jetstream().publish("lotwise.ours.mes.tick", b"{}")).seq == 1
        async with await nats.connect(cluster.urls, user="erp", password="secret") as erp:
            assert (await erp.jetstream().account_info()).streams == 0
