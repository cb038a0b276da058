"""Real OSPF: FRR in a network namespace for each node, and a veth pair for each link."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

DAEMONS = Path("/usr/lib/frr")
PATIENCE = 90
"""Seconds to wait for the routes that are expected. They take about five."""


def obstacle():
    """Why no routers can run here; empty if they can."""
    if not (DAEMONS / "ospfd").exists() or not shutil.which("ip"):
        return "FRR or iproute2 is not installed"
    name = f"csvpn-{os.getpid()}-probe"
    made = subprocess.run(["ip", "netns", "add", name], capture_output=True, text=True)
    if made.returncode:
        return f"network namespaces are not allowed: {made.stderr.strip()}"
    ip("netns", "delete", name)
    return ""


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


class Routers:
    """The node `n` has the address 10.255.0.n, and the link `l` is the interface `link<l>`."""

    def __init__(self, size, links):
        self.spaces = [f"csvpn-{os.getpid()}-{node}" for node in range(size)]
        self.links = links

    def set(self, links, state):
        for link in links:
            for node in self.links[link]:
                ip("-n", self.spaces[node], "link", "set", f"link{link}", state)

    def next_hops(self):
        """By node and destination: the links in the kernel's routing table."""
        found = {}
        for node, space in enumerate(self.spaces):
            for route in json.loads(
                ip("-n", space, "-j", "route", "show", "proto", "ospf") or "[]"
            ):
                if route["dst"].startswith("10.255.0."):
                    links = (int(hop["dev"][4:]) for hop in route.get("nexthops", [route]))
                    found[node, int(route["dst"].split(".")[3])] = sorted(links)
        return found

    def settled(self, expected):
        """The next hops, once they have been the expected ones for a while; or else at the end."""
        end, since = time.monotonic() + PATIENCE, time.monotonic()
        while (now := time.monotonic()) < end:
            since = since if (found := self.next_hops()) == expected else now
            if now - since > 1.5:
                break
            time.sleep(0.25)
        return found


@contextmanager
def routers(links, sections):
    """`sections` has each node's configuration. The loopback and quick timers are added."""
    size = len(sections)
    with ExitStack() as stack:
        made = Routers(size, links)
        for node, space in enumerate(made.spaces):
            ip("netns", "add", space)
            stack.callback(ip, "netns", "delete", space)
            ip("-n", space, "address", "add", f"10.255.0.{node}/32", "dev", "lo")
            ip("-n", space, "link", "set", "lo", "up")
        for link, ends in enumerate(links):
            first, second = ([f"link{link}", "netns", made.spaces[node]] for node in ends)
            ip("link", "add", *first, "type", "veth", "peer", "name", *second)
            for host, node in enumerate(ends, 1):
                address = f"10.0.{link}.{host}/24"
                ip("-n", made.spaces[node], "address", "add", address, "dev", f"link{link}")
        made.set(range(len(links)), "up")
        for node, space in enumerate(made.spaces):
            own = [link for link, ends in enumerate(links) if node in ends]
            _start(stack, space, sections[node] + _additions(node, own))
        yield made


def section(node, links, metrics):
    settings = ("area 0.0.0.0", "network point-to-point")
    return "".join(
        f"interface link{link}\n"
        + "".join(f" ip ospf {x}\n" for x in (*settings, f"cost {metric}"))
        for link, (ends, metric) in enumerate(zip(links, metrics, strict=True))
        if node in ends
    )


def _additions(node, links):
    lines = [f"interface link{link}\n ip ospf hello-interval 1" for link in links]
    lines += ["interface lo", " ip ospf area 0.0.0.0", "router ospf"]
    lines += [f" ospf router-id 10.255.1.{node}", " timers throttle spf 0 50 500"]
    return "\n".join([*lines, " timers throttle lsa all 100", " timers lsa min-arrival 0", ""])


def _start(stack, space, configuration):
    """The daemons drop to the user frr, so the folder is theirs."""
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    shutil.chown(folder, "frr", "frr")
    for daemon, text in (("zebra", ""), ("ospfd", configuration)):
        (folder / f"{daemon}.conf").write_text(text)
        files = "-f", folder / f"{daemon}.conf", "-i", folder / f"{daemon}.pid"
        sockets = "-z", folder / "zebra.socket", "--vty_socket", folder, "-P", "0"
        command = ["ip", "netns", "exec", space, DAEMONS / daemon, *files, *sockets]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
        stack.callback(process.terminate)
        # If zebra is not there yet, ospfd tries again only after seconds.
        while not (folder / "zebra.socket").exists() and process.poll() is None:
            time.sleep(0.02)
