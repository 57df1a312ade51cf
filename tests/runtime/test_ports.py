"""Ports that are chosen now for a server that starts later."""

import json
import subprocess
import sys

from praya.runtime.ports import free_port, free_ports, listen


def test_the_system_gives_none_of_them_to_a_connection_or_a_server():
    with listen("127.0.0.1", 0) as server:
        assert max(free_ports(100)) < 30_000 < server.getsockname()[1]


def test_none_is_given_twice():
    ports = [*free_ports(70), free_port(), *free_ports(70)]
    assert len(set(ports)) == 141
    for port in ports:
        listen("127.0.0.1", port).close()


def test_another_process_is_given_none_of_this_one_s():
    mine = free_ports(640)
    program = "from praya.runtime.ports import free_ports; print(free_ports(1920))"
    theirs = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    assert len(theirs) == 1920
    assert not set(mine) & set(theirs)
