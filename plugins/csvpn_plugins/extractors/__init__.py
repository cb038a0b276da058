"""From a routing's root paths to a design's pair paths."""

from csvpn_framework import SSBB, Extractor, NdCR, hookimpl
from csvpn_plugins.extractors import tree
from csvpn_plugins.methods.extraction import symmetric_difference


@hookimpl
def csvpn_extractors() -> list[Extractor]:
    return [
        Extractor("symmetric-difference", symmetric_difference),
        Extractor("tree", tree.tree, accepts=(NdCR, SSBB)),
    ]
