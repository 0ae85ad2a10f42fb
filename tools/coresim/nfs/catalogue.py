"""What each type of NF serves, and how its profile says so."""

from coresim.nfs import amf, applications, gmlc, nsacf, smf, udm, upf
from coresim.nfs.exposure import Exposure
from coresim.nfs.subscribers import BSF, SDM, UECM, guami
from coresim.world.map import TAIS
from coresim.world.network import PLMN, SimulatedNf
from sbi_common.protocol.codec import Json
from sbi_common.registration.profile import nf_profile

_OFFERS = (amf.OFFER, smf.OFFER, upf.OFFER, udm.OFFER, nsacf.OFFER, gmlc.OFFER)
# By NF type.
OFFERS = {o.kind.nf_type: o for o in (*_OFFERS, applications.AF_OFFER, applications.NEF_OFFER)}
EXPOSURES: dict[str, type[Exposure]] = {
    "SMF": smf.SimulatedSmf,
    "UDM": udm.SimulatedUdm,
    "GMLC": gmlc.Gmlc,
}
_LOOK_UPS = {"UDM": [SDM, UECM], "BSF": [BSF]}


async def profile_of(nf: SimulatedNf, root: str) -> Json:
    apis = [OFFERS[nf.nf_type].api] if nf.nf_type in OFFERS else []
    profile = await nf_profile(nf.id, nf.nf_type, root, apis + _LOOK_UPS.get(nf.nf_type, []))
    profile |= {"nfInstanceName": nf.name, "plmnList": [PLMN], "nfSetIdList": [nf.set_id]}
    return profile | {"sNssais": [slice.to_wire() for slice in nf.slices]} | _info(nf)


def _info(nf: SimulatedNf) -> Json:
    if nf.nf_type == "AMF":
        place = {"amfSetId": "001", "amfRegionId": "01"}
        return {"amfInfo": place | {"guamiList": [guami(nf)], "taiList": TAIS}}
    if nf.nf_type not in ("SMF", "UPF"):
        return {}
    name = nf.nf_type.title()
    slices = [{"sNssai": s.to_wire(), f"dnn{name}InfoList": [{"dnn": s.dnn}]} for s in nf.slices]
    return {f"{name.lower()}Info": {f"sNssai{name}InfoList": slices, "taiList": TAIS}}
