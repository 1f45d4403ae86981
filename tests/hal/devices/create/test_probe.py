from drivetree.hal.devices.create import codec


def test_a_create_stream_that_other_software_asked_for(probe, write):
    frame = codec.frame(bytes([7, 2, 23, 0xFF, 0x38]))
    found, _ = probe("create", write("c", frame[3:] + frame * 2))
    assert [(row["bump_left"], row["battery_ma"]) for row in found] == [("1", "-200")] * 2


def test_a_create_is_only_asked_for_its_sensors(probe, serving):
    sent = bytearray()
    with serving(lambda data: sent.extend(data) or b"") as port:
        probe("create", port, "--for", "0.1s")
    assert [*sent[:2], *sent[3 + sent[2] :]] == [128, 148, 150, 0]
