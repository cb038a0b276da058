"""Shortest-path routing: the rule that plain routers carry a design, and what it shares with a
check of a network in service."""
