"""Simulated annealing of links and metrics together.

| File | Job |
| --- | --- |
| `instance` | The problem as arrays |
| `layout` | The links in use with their metrics, and the undoing of a move |
| `mesh` | Folding the trees that hang off a design into the nodes on its cycles |
| `repair` | Adding links until all pairs stay joined |
| `trees`, `flows` | The shortest paths under one failure, and a link's worst load on them |
| `evaluation` | The cost of a layout |
| `annealing`, `searcher` | The moves, and the runs and their starts |
"""
