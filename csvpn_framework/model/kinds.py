"""Every class of problem that can be stated, by the name that results and messages use."""

from csvpn_framework.model.priced import PricedCsVPN, PricedNdCR, PricedSSBB, PricedVPN
from csvpn_framework.model.problems import (
    CR,
    PR,
    SSBB,
    SVPN,
    AsCR,
    CableVPN,
    CsVPN,
    NdCR,
    Problem,
    kind_name,
)
from csvpn_framework.model.protection import ProtectedVPN

_CLASSES: tuple[type[Problem], ...] = (
    *(CsVPN, SVPN, CableVPN, CR, NdCR, AsCR, PR, SSBB),
    *(PricedVPN, PricedCsVPN, PricedSSBB, PricedNdCR, ProtectedVPN),
)
KINDS = {kind_name(kind): kind for kind in _CLASSES}
