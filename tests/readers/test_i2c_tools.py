"""Sessions and scripts with i2c-tools."""

import pytest

from readers import samples
from readers.kit import read, refusal, save

HEADER = "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n"
FIRST = "S 20W+ 01+ P"


def tokens(folder, session, **options):
    """Return what a session adds after one plain write."""
    result = read(save(folder, f"$ i2cset -y 1 0x20 1\n{session}\n"), **options)
    return result.tokens.removeprefix(FIRST).strip()


COMMANDS = {
    "$ i2cget -y 1 0x48\n0x19": "S 48R+ 19- P",
    "$ i2cget -fy 1 72 010 b\n0x19": "S 48W+ 08+ Sr 48R+ 19- P",
    "$ i2cget -y 1 0x48 3 c\n0x19": "S 48W+ 03+ P S 48R+ 19- P",
    "$ i2cget -y 1 0x0b 0x20 s\n0x54 0x49": "S 0BW+ 20+ Sr 0BR+ 02+ 54+ 49- P",
    "$ i2cget -y 1 0x50 0 i 2\n0x54 0x49": "S 50W+ 00+ Sr 50R+ 54+ 49- P",
    "$ i2cget -y 1 0x5a 0x07 wp\n0x3ad2": "S 5AW+ 07+ Sr 5AR+ D2+ 3A+ 30- P",  # the MLX90614 datasheet's example
    "$ i2cget -y 1 0x48 0 w > value": "S 48W+ 00+ Sr 48R+ 2?? P",
    "$ i2cget -y 1 0x48 0 2>&1  # again\n0x19 <- 25 degrees": "S 48W+ 00+ Sr 48R+ 19- P",
    "$ i2cget -y 1 0x48 0x01\n0x19 # warm": "S 48W+ 01+ Sr 48R+ 19- P",
    "$ i2cset -y 1 0x48 0x01 0x23>log\nError: Write failed -> why?": "S 48W- P",
    "$ i2cset -y 1 0x48 0x01 0x23>log": "S 48W+ 01+ 23+ P",
    "$ i2ctransfer\nUsage: i2ctransfer [-f]\nExample (bus 0):\n  # i2ctransfer 0 w1@0x50 0x64 r8": "",
    "$ i2cset -y 1 0x48 2 0x1234 w": "S 48W+ 02+ 34+ 12+ P",
    "$ i2cset -y 1 0x48 2 7 8 i": "S 48W+ 02+ 07+ 08+ P",
    "$ i2cset -y 1 0x48 2 7 8 s": "S 48W+ 02+ 02+ 07+ 08+ P",
    "$ i2cset -y -m 0x0f 1 0x48 2 7": "S 48W+ 02+ Sr 48R+ 1?? P S 48W+ 02+ 1?? P",
    "$ i2cset -y -r 1 0x48 2 7\nValue 0x07 written, readback matched": "S 48W+ 02+ 07+ P S 48W+ 02+ Sr 48R+ 07- P",
    "$ i2cset -y -r 1 0x48 2 7\nWarning - readback failed": "S 48W+ 02+ 07+ P S 48W- P",
    "$ i2cset -y 1 0x48 2 7\nWarning - write failed": "S 48W- P",
    "$ i2cget -y 1 0x48 3 c\nWarning - write failed\n0x19": "S 48W- P S 48R+ 19- P",
    "$ i2cset -yr 1 0x48 2 7\nWarning - data mismatch - wrote 0x07, read back 0x05": (
        "S 48W+ 02+ 07+ P S 48W+ 02+ Sr 48R+ 05- P"
    ),
    "$ i2ctransfer -y 1 w3@0x50 0xff+ w2 1- w2@0x51 7=": "S 50W+ FF+ 00+ 01+ Sr 50W+ 01+ 00+ Sr 51W+ 07+ 07+ P",
    "$ i2ctransfer -y 1 w3@0x50 9p": "S 50W+ 09+ 2?? P",
    "$ i2ctransfer -y 1 w1@0x50 \\\n> 0 r1 r2\n0x01\n0x02\n0x03": "S 50W+ 00+ Sr 50R+ 01- Sr 50R+ 02+ 03- P",
    "$ i2ctransfer -y 1 r?@0x0b\n0x01 0x41": "S 0BR+ 01+ 41- P",
    "$ i2ctransfer -vy 1 w1@0x50 0 r1\nmsg 0: addr 0x50, write, len 1, buf 0x00\n"
    "msg 1: addr 0x50, read, len 1, buf 0x2a": "S 50W+ 00+ Sr 50R+ 2A- P",
    "$ i2cget -y 1 0x48 0; sleep 1 && i2cget -y 1 0x49\n0x01\n0x02": "S 48W+ 00+ Sr 48R+ 01- P S 49R+ 02- P",
    "$ i2cget -y 1 0x48 0\n$ cat id\n0x19": "S 48W+ 00+ Sr 48R+ 1?? P",
    "$ i2cget -y 1 0x48 0\nError: Read failed": "S 48W- P",
    "$ i2ctransfer -y 1 r1@0x48\nError: Sending messages failed: Connection timed out": "S 48R+ gap P",
    "$ i2cset -y 1 0x48 0 1\nError: Could not set address to 0x48: Device or resource busy": "",
    "$ i2cset 1 0x48 0 1\nWARNING! This program can confuse\nContinue? [Y/n] n\nAborting on user request.": "",
    "$ i2cset -y 1 0x48 0 1\n-bash: i2cset: command not found": "",
    "$ i2cset -y 1 0x48 0 1\n-bash: /usr/sbin/i2cset: Permission denied": "",
    "$ /bin/i2cset -y 1 0x48 0 1\n-bash: /bin/i2cset: No such file or directory": "",
    "$ i2cset -y 1 0x48 0 1\nCommand 'i2cset' not found, but can be installed with:": "",
    "% i2cset -y 1 0x48 0 1\nzsh: command not found: i2cset": "",
    "$ sudo i2cset -y 1 0x48 0 1\nsudo: 3 incorrect password attempts": "",
    "$ sudo i2cset -y 1 0x48 0 1\nsudo: unable to resolve host pi": "S 48W+ 00+ 01+ P",
    "$ i2cset 1 0x48 0 1\nContinue? [Y/n] ^C": "",
    "$ i2cget -V\ni2cget version 4.3": "",
    "console:/ # i2cset -y 1 0x48 0 1 b\ni2cset: ioctl 703: Device or resource busy": "",
    "console:/ # i2cset -y 1 0x48 0 1 b\ni2cset: ioctl 720: Remote I/O error": "S 48W- P",
    "$ i2cset –y 1 0×48 0 1 /* from a blog */": "S 48W+ 00+ 01+ P",
    "$ i2cget -y 1 0x48 | tee log\n0x19": "S 48R+ 19- P",
    "$ i2cget -y 1 0x48\n0x19\n(venv) pi@pi:~ $ cat id\n0x20": "S 48R+ 19- P",
    f"$ i2cdetect -y 1\n{HEADER[:51]}\n40: -- -- -- -- -- -- -- -- 48 UU -- -- -- -- -- --": "",
    "$ lspci -x\n00: 86 80 22 1c 03 00 80 02 05 00 05 0c 00 00 00 00": "",
    f"$ i2cdump -y -r 2-3 1 0x48 c\n{HEADER}00: 61 62 ab": "S 48W+ 02+ P S 48R+ 61- P S 48R+ 62- P",
    f"$ i2cdump -y -r 2-3 1 0x48 W\n{HEADER}00:       61 62": "S 48W+ 02+ Sr 48R+ 61+ 62- P",
    f"$ i2cdump -y -r 2-3 1 0x48 i\n{HEADER}00:       61 62": "S 48W+ 02+ Sr 48R+ 61+ 62+ 30?? P",
    "$ i2cdump -y -r 9-10 1 0x48 w\n     0,8  1,9  2,a\n08:      8019 XXXX": "S 48W+ 09+ Sr 48R+ 19+ 80- P S 48W- P",
    f"$ cat dump\n{HEADER}10:       61{' ' * 45}a": "S 74W+ 12+ Sr 74R+ 61- P",
}


@pytest.mark.parametrize("session", COMMANDS)
def test_command(session, tmp_path):
    assert tokens(tmp_path, session) == COMMANDS[session]


@pytest.mark.parametrize(
    "session",
    [
        "$ i2cset -y 1 0x48 $register 0",
        "$ i2cset -y 1 0x48 0 0x100",
        "$ i2cset -y 1 0x90 0 0",
        "$ i2cset -y 1 0x48 0 1 2",
        "$ # i2cset -y 1 0x48 0 1",
        "$ for n in 1 2; do i2cset -y 1 0x48 0 1; done",
        "$ while true\n> do\n> i2cset -y 1 0x48 0 1\n> done",
        "$ test -e x || i2cset -y 1 0x48 0 1",
        "$ watch i2cget -y 1 0x48 0",
        "$ i2cset -y 1 0x48 0 1; i2cget -y 1 0x49\nError: Read failed",
        "$ i2cset -y 1 0x48 0 1 2 i\n0x03 0x04",
        "$ i2cget -y 1 0x48 0\n0x1g",
        "$ i2ctransfer -y 1 w3@0x48 0 1",
        "$ i2ctransfer -y 1 w9000@0x48 0=",
        "$ i2ctransfer -y 1 r3@0x48\n0x01 0x02",
        "$ i2ctransfer -y 1 w2@0x48 0 \\",
        f"$ i2cdump -y 1 0x48\n{HEADER}00:{' 00' * 15}    ................\n10:{' 00' * 16}",
        f"$ i2cdump -y 1 0x48\n{HEADER}00:{' 00' * 16}\n20:{' 00' * 16}",
        "$ i2cdump -y 1 0x48 i\nError: Block read failed, return code -1",
        "$ i2cset -yr 1 0x48 0 1; i2cset -yr 1 0x49 0 1\nWarning - readback failed",
        "...",
        "$ i2cset -y 1 0x48 0 1\nKilled",
        "$ i2cget -y 1 0x48 0 w\n0x801",
        "$ i2cget -y 1 0x48 0 w | sed -f swap\n0x1980",
        '$ [ -n "$1" ] && i2cset -y 1 0x48 0 1',
    ],
)
def test_what_the_file_does_not_tell_is_a_gap(session, tmp_path):
    assert tokens(tmp_path, session) == "gap"


@pytest.mark.parametrize(
    "prompt",
    [
        "# ",
        "$ ",
        "",
        "/ # ",
        "[root@imx6 ~]# ",
        "board:/ # ",
        "➜  ~ sudo ",
        "% /usr/sbin/",
        "(venv) me@pi:~/x$ sudo -E ",
    ],
)
def test_any_prompt(prompt, tmp_path):
    session = samples.I2C_TOOLS.replace("pi@bench:~ $ sudo ", prompt)
    assert read(save(tmp_path, session)).tokens == samples.TOKENS


def test_in_a_script_a_hash_is_no_prompt(tmp_path):
    script = "#!/bin/sh\n# Set up\ni2cset -y 1 0x20 1\n# i2cset -y 1 0x20 2\nif true; then\n  i2cset -y 1 0x20 3\nfi\n"
    assert read(save(tmp_path, script + "i2cset -y 1 0x20 4\n")).tokens == f"{FIRST} gap S 20W+ 04+ P"


def test_several_adapters(tmp_path):
    assert tokens(tmp_path, "$ i2cset -y 2 0x21 5") == "S 21W+ 05+ P"
    assert tokens(tmp_path, "$ i2cset -y 2 0x20 5", bus="2") == "S 20W+ 05+ P"
    assert "0x20 is used on both i2c-1 and i2c-2" in refusal(save(tmp_path, "i2cset 1 0x20 1\ni2cset 2 0x20 1\n"))
    assert "there is no adapter 3" in refusal(save(tmp_path, "i2cset 1 0x20 1\n"), bus="3")


@pytest.mark.parametrize("declared", [(), (0x48, 0x49)])
def test_a_table_alone_needs_one_declared_chip(declared, tmp_path):
    path = save(tmp_path, f"{HEADER}00:{' 00' * 16}\n")
    assert "--chip PART@ADDRESS" in refusal(path, first_addresses=frozenset(declared))


def test_a_scan_alone_is_refused(tmp_path):
    assert "it shows no I2C transfer" in refusal(save(tmp_path, f"{HEADER[:51]}\n40: 40 41{' --' * 14}\n"))


@pytest.mark.parametrize("block", ["case $1 in\non)\n%s\n;;\nesac", "function on {\n%s\n}", "on()\n{\n%s\n}"])
def test_a_block_of_a_script_is_a_gap(block, tmp_path):
    script = f"i2cset -y 1 0x20 1\n{block % 'i2cset -y 1 0x20 2'}\ni2cset -y 1 0x20 4\n"
    assert read(save(tmp_path, script)).tokens == f"{FIRST} gap S 20W+ 04+ P"


@pytest.mark.parametrize(("first", "last", "then"), [("0x01", "0x6", "gap"), ("0x1", "0x6", "S 20W+ 06+ P")])
def test_a_command_that_is_cut_inside_a_byte(first, last, then, tmp_path):
    assert read(save(tmp_path, f"i2cset -y 1 0x20 {first}\ni2cset -y 1 0x20 {last}")).tokens == f"{FIRST} {then}"
