"""The paper's reductions."""

from csvpn_framework import CR, SSBB, AsCR, CableVPN, CsVPN, NdCR, Transform, hookimpl
from csvpn_plugins.transforms import each_root, split_demands, symmetrize, to_cables


@hookimpl
def csvpn_transforms() -> list[Transform]:
    return [
        Transform("each-root", each_root.each_root, {CsVPN: NdCR, CableVPN: SSBB}),
        Transform("to-cables", to_cables.to_cables, {NdCR: SSBB, SSBB: SSBB}),
        Transform(
            "split-demands",
            split_demands.split_demands,
            {CsVPN: CsVPN, NdCR: NdCR, AsCR: AsCR, CR: CR},
        ),
        Transform("symmetrize", symmetrize.symmetrize, {CsVPN: AsCR}),
    ]
