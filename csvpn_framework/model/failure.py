"""What may fail at one time."""

import attrs

from csvpn_framework.model.network import Network


@attrs.frozen
class Failure:
    """What fails at one time, by places in the network. A node takes its links with it."""

    links: tuple[int, ...] = ()
    nodes: tuple[int, ...] = ()
    risk: str = attrs.field(default="", eq=False)
    """The name of the risk group, if it is one."""

    def closes(self, network: Network) -> list[int]:
        """All links that cannot be used."""
        start, link = network.adjacency.start, network.adjacency.link
        around = (x for node in self.nodes for x in link[start[node] : start[node + 1]].tolist())
        return [*self.links, *around]

    def name(self, network: Network) -> str:
        """The failure in words, such as `link Bern–Basel`."""
        if self.risk:
            return f"risk group {self.risk}"
        nodes = (f"node {network.labels[node]}" for node in self.nodes)
        links = (f"link {network.link_name(x)}" for x in self.links)
        return " and ".join([*nodes, *links])
