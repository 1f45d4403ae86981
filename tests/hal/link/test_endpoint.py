import pickle
import random

import pytest

from drivetree.hal.interface import Command, Message
from drivetree.hal.link.endpoint import UNSIGNED, LinkEndpoint, LinkSettings, share_inbox
from drivetree.hal.link.frames import FrameSigner, OrderPart, read_greeting
from drivetree.world.faults import InputError

KEY = b"0123456789abcdef-secret"
STOP, RESUME, SKIP = "$CRCMDSTOP", "$CRCMDRESUME", "$CRCMDSKIP"


def make_endpoint(**settings):
    return LinkEndpoint(LinkSettings(**settings))


def post(link, kind, *texts, payload=False):
    link.post(Command(payload=payload, messages=tuple(Message(kind, text) for text in texts)), 0)


def drain(link, now=0, most=100_000):
    data = link.take(now, most)
    link.confirm_sent()
    return data.decode().split("\r")[:-1]


def send(link, signer, *part):
    return link.receive(f"{signer.sign_part(OrderPart(*part))}\r".encode(), 0)


@pytest.fixture
def keyed(tmp_path):
    (tmp_path / "key").write_bytes(KEY + b"\n")

    def make():
        link = make_endpoint(key_file=tmp_path / "key")
        return link, FrameSigner(KEY, read_greeting(drain(link)[0]).session)

    return make


def test_alarms_go_first_and_stale_telemetry_is_superseded():
    link = make_endpoint()
    post(link, "telemetry", "aw:1", "A:5B:5", "aw:2")
    post(link, "reply", "stopped")
    post(link, "alarm", "ALARM\r+++")
    assert link.take(0, 999) == b"ALARM\\r+++\rstopped\raw:2\rA:5B:5\r"
    post(link, "telemetry", "aw:3")
    link.requeue()
    assert drain(link) == ["ALARM\\r+++", "stopped", "A:5B:5", "aw:3"]


def test_a_full_queue_drops_the_oldest_data_and_says_so():
    link = make_endpoint(queue=500)
    post(link, "alarm", "ALARM one")
    post(link, "data", *(f"{n:09d}" for n in range(100)))
    lines = drain(link)
    assert lines[0] == "ALARM one"
    assert "dropped so far: 51 data" in lines
    assert [int(line) for line in lines if line.isdigit()] == list(range(51, 100))


@pytest.mark.parametrize(("payload", "share"), [(True, 0.8), (False, 0.2)])
def test_the_budget_is_kept_and_shared_with_room_for_an_alarm(payload, share):
    link, sent = make_endpoint(budget=2000), []
    for now in range(0, 36_000, 20):
        post(link, "data", "d" * 99)
        post(link, "telemetry", "t" * 99, payload=payload)
        sent += drain(link, now)
    total = sum(len(line) + 1 for line in sent)
    assert 20_000 < total <= 22_000
    assert sent.count("d" * 99) * 100 / total == pytest.approx(share, abs=0.03)
    post(link, "alarm", "A" * 300)
    assert drain(link, now) == ["A" * 300]


def test_a_line_too_long_for_the_link_goes_in_pieces():
    link, pieces = make_endpoint(), []
    post(link, "data", text := "".join(map(str, range(400))))
    while link.has_pending(0):
        pieces += drain(link, most=340)
    assert max(map(len, pieces)) == 339
    assert "".join(pieces).replace("......", "") == text


def test_data_cannot_pass_for_a_receipt():
    post(link := make_endpoint(), "data", "#1!x")
    assert drain(link) == ["\\x231!x"]


def test_a_repeat_is_acknowledged_again_and_a_late_order_is_dropped():
    link, signer = make_endpoint(), FrameSigner()
    assert link.receive(b"ww\r\n$CRS", 0) + link.receive(b"RQ\r", 0) == ["ww", "$CRSRQ"]
    orders = [(9, "$CRSRQ"), (5, STOP), (5, STOP), (4, RESUME), (3, "w"), (5, RESUME)]
    results = [
        (send(link, signer, *it), signer.read_receipt(*drain(link)).verdict) for it in orders
    ]
    assert results == [(["$CRSRQ"], "ok"), ([STOP], "ok"), ([], "again"), *[([], "late")] * 3]


def test_parts_act_only_when_all_have_come_in_any_order():
    link, signer = make_endpoint(), FrameSigner()
    assert send(link, signer, 7, "c", 3, 3) + send(link, signer, 7, "a", 1, 3) == []
    link.inbox, link.outbox = pickle.loads(pickle.dumps((link.inbox, link.outbox)))
    assert send(link, signer, 7, "b", 2, 3) == ["abc"]
    assert send(link, signer, 7, "b", 2, 3) == []


def test_with_a_key_nothing_else_is_obeyed(keyed):
    link, signer = keyed()
    assert link.receive(b"$CRCMDSTOP\rNO CARRIER\rw\r", 0) == []
    assert drain(link) == [UNSIGNED]
    assert (
        send(link, FrameSigner(b"x" * 16, signer.session), 1, STOP)
        + send(link, FrameSigner(), 1, STOP)
        == []
    )
    frame = signer.sign_part(OrderPart(1, SKIP))
    for place in range(len(frame)):
        changed = frame[:place] + chr(ord(frame[place]) ^ 1) + frame[place + 1 :]
        assert link.receive(f"{changed}\r".encode(), 0) == []
    assert link.heard_at < 0
    assert send(link, signer, 1, SKIP) == [SKIP]
    assert "secret" not in f"{drain(link)}{vars(link)}"


def test_an_order_is_worthless_after_a_restart_or_on_another_link(keyed):
    (first, signer), (second, _) = keyed(), keyed()
    assert send(first, signer, 1, SKIP) == [SKIP]
    assert send(second, signer, 1, SKIP) == []


def test_a_slow_link_cannot_undo_a_fast_one(keyed):
    (radio, by_radio), (satellite, by_satellite) = keyed(), keyed()
    share_inbox([radio, satellite])
    assert send(radio, by_radio, 2, STOP) == [STOP]
    assert send(satellite, by_satellite, 1, RESUME) == []


def test_a_short_key_is_refused_without_showing_it(tmp_path):
    (tmp_path / "key").write_text("hunter2")
    with pytest.raises(InputError, match="at least 16") as caught:
        make_endpoint(key_file=tmp_path / "key")
    assert "hunter2" not in str(caught.value)


def test_garbage_and_floods_leave_it_small_and_working():
    rng, link, signer = random.Random(1), make_endpoint(queue=2000), FrameSigner()
    for step in range(1500):
        frame = signer.sign_part(
            OrderPart(step // 900 + 1, "x" * 200, rng.randint(1, 9999), 9999)
        ).encode()
        noise = rng.choice([rng.randbytes(200), b"y" * 4096, b"\r" + frame + b"\r", frame[:30]])
        assert all(len(line) < 4200 for line in link.receive(noise, step))
        post(link, rng.choice(["alarm", "reply", "telemetry", "data"]), noise.decode("latin-1"))
        data = link.take(step, most := rng.randint(0, 300))
        assert len(data) <= most
        assert data.replace(b"\r", b"").decode("ascii").isprintable()
        rng.choice([link.confirm_sent, link.requeue])()
        assert link.outbox.size <= 2000
    link.reset()
    assert send(link, signer, 99, STOP) == [STOP]


def mission_part(revision, position):
    return f"$CRMIS,,{revision * 8},{position}/3,AAAA"


def test_a_mission_passes_only_as_one_signed_frame(keyed):
    (link, signer), open_link, line = keyed(), make_endpoint(), mission_part("a", 1)
    share_inbox([link, open_link])
    assert link.receive(f"{line}\r".encode(), 0) == []
    assert open_link.receive(f" {line}\r".encode(), 0) == ["$CRMIS,UNSIGNED"]
    assert send(open_link, FrameSigner(), 1, line) == ["$CRMIS,UNSIGNED"]
    assert send(open_link, FrameSigner(), 2, line, 1, 2) == []
    assert send(link, signer, 2, "A", 2, 2) == ["$CRMIS,UNSIGNED"]
    assert send(link, signer, 3, "$CRMIS,CHECKED") == ["$CRMIS,UNSIGNED"]
    assert send(link, signer, 4, line) == [line]


def test_a_missions_parts_are_late_only_after_a_newer_mission_or_a_rollback(keyed):
    link, signer = keyed()
    assert send(link, signer, 13, mission_part("a", 3))
    assert send(link, signer, 5, STOP) == [STOP]
    assert send(link, signer, 20, RESUME) == [RESUME]
    assert send(link, signer, 11, mission_part("a", 1))
    assert not send(link, signer, 11, mission_part("a", 1))
    assert not send(link, signer, 9, mission_part("b", 1))
    assert not send(link, signer, 10, "$CRMIS,BACK")
    assert send(link, signer, 30, "$CRMIS,BACK")
    assert not send(link, signer, 30, "$CRMIS,BACK")
    assert not send(link, signer, 12, mission_part("a", 2))
