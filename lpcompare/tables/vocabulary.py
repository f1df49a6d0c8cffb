"""The parts that columns play in each table, and the names that people give them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Part(NamedTuple):
    """What a column can be. Its names are in ranks; a column of an earlier rank wins."""

    is_numeric: bool
    ranks: tuple[frozenset[str], ...]

    def rank(self, title: str) -> int | None:
        """How well a column's title names this part; None if it does not."""
        keys = _keys(title)
        found = (at for at, names in enumerate(self.ranks) if not names.isdisjoint(keys))
        return next(found, None)


def _part(is_numeric: bool, *ranks: str) -> Part:
    return Part(is_numeric, tuple(frozenset(rank.split()) for rank in ranks))


def _with(words: str, endings: str) -> str:
    return " ".join(word + ending for word in words.split() for ending in endings.split(","))


_SITE = (
    "site facility facilities warehouse depot plant factory store hub dc wh candidate supplier "
    "distributioncenter distributioncentre sklad standort lager"
)
_CUSTOMER = "customer client cust market consumer retailer demandpoint zakaznik odberatel kunde"
_PLACE = "node station place city town location point stop zone region municipality obec mesto ort"
_ID = ",s,id,code,no,number,key"
_NAME = "name label title nazov nazev nom nombre"
_FROM = "from origin source start tail src orig odkial von"
_TO = "to destination target end head sink dst dest kam nach"
_END = ",s,id,node,nodeid,station,city,code,stop,stopid"
_FIXED = (
    _with("fixed opening open setup build building construction installation fix", "cost,costs")
    + " fixed fixedcharge annualfixedcost fixkosten fixnenaklady fixninaklady coutfixe costofijo"
)
_DEMAND = "demand demands annualdemand totaldemand dopyt poptavka nachfrage bedarf demande demanda"
_AMOUNT = "amount quantity qty volume flow weight units orders tons tonnes trips passengers"
_DISTANCE = (
    "distance distances dist length len km kilometres kilometers miles mi metres meters "
    "distancekm lengthkm roaddistance vzdialenost vzdalenost dlzka entfernung distancia"
)
_TIME = "time traveltime duration minutes hours"
_COST = "cost costs naklady kosten cout costo price cena"
_WHOLE = _with("total transport transportation shipping service serving delivery", "cost,costs")
_UNIT = (
    "unitcost unitcosts costperunit perunitcost variablecost varcost flowcost routingcost "
    "unitprice unitflowcost"
)

_COORDINATES = {
    "lat": _part(True, "lat latitude", "gpslat latdeg sirka breite"),
    "lon": _part(True, "lon lng long longitude", "gpslon londeg"),
    "x": _part(True, "x xcoord xcoordinate coordx easting posx"),
    "y": _part(True, "y ycoord ycoordinate coordy northing posy"),
}
_FORCED = {
    "status": _part(False, "status forced force fixedstatus openclosed", "open isopen"),
    "must_open": _part(False, "mustopen mustbeopen forceopen forcedopen mandatory required"),
    "must_close": _part(
        False, "mustclose mustbeclosed forceclose forceclosed forcedclosed closed excluded"
    ),
}
_ENDS = {
    "from": _part(False, _with(_FROM, _END), _with(_FROM, "name") + " node1 nodea u i a"),
    "to": _part(False, _with(_TO, _END), _with(_TO, "name") + " node2 nodeb v j b"),
}


def _places(own: str) -> dict[str, Part]:
    names = f"{_NAME} {_with(own, 'name')}"
    return {
        "id": _part(False, "id", _with(own, _ID), "code key", names, _with(_PLACE, _ID + ",name")),
        "name": _part(False, names, _with(_PLACE, "name")),
        **_COORDINATES,
    }


def _service(value: dict[str, Part]) -> dict[str, Part]:
    return {
        "site": _part(False, _with(_SITE, _ID), _with(_SITE, "name")),
        "customer": _part(False, _with(_CUSTOMER, _ID), _with(_CUSTOMER, "name")),
        **value,
        "demand": _part(True, _DEMAND),
        "fixed_cost": _part(True, _FIXED),
    }


_NODE = {"node": _part(False, "node nodeid station stationid nearestnode")}
_NEED = {"demand": _part(True, _DEMAND, _AMOUNT, "population pop inhabitants")}
_EITHER_END = {"from": _part(False, _with(_FROM, _END + ",name"), _NAME), "to": _ENDS["to"]}

PARTS: dict[str, dict[str, Part]] = {
    "sites": _places(_SITE) | {"fixed_cost": _part(True, _FIXED, _COST + " rent f")},
    "customers": _places(_CUSTOMER) | _NEED | _NODE | {"fixed_cost": _part(True, _FIXED)},
    "nodes": _places("node station") | _NEED | {"fixed_cost": _part(True, _FIXED)} | _FORCED,
    "costs": _service({"cost": _part(True, _WHOLE, _COST, "value c")}) | _EITHER_END,
    "distances": _service({"distance": _part(True, _DISTANCE, _TIME, _UNIT, _COST + " value d")})
    | _EITHER_END,
    "network": _ENDS
    | {
        "length": _part(True, _DISTANCE, _TIME, _COST + " weight"),
        "one_way": _part(False, "oneway directed"),
    },
    "arcs": _ENDS
    | {
        "id": _part(False, "id", _with("arc edge link", _ID), _NAME),
        "fixed_cost": _part(True, _FIXED),
        "unit_cost": _part(True, _UNIT, _DISTANCE),
    }
    | _FORCED,
    "demands": {
        "origin": _part(False, _with(_FROM, _END), _with(_FROM, "name") + " o"),
        "destination": _part(False, _with(_TO, _END), _with(_TO, "name") + " d"),
        "amount": _part(True, f"amount {_DEMAND}", _AMOUNT, "value"),
        "id": _part(False, "id", _with("commodity", _ID)),
    },
    "flow costs": {
        "commodity": _part(False, _with("commodity commodities", _ID)),
        "arc": _part(False, _with("arc edge link", _ID)),
        "cost": _part(True, _COST),
    },
}
PARTS["sites"] |= _FORCED | _NODE | _NEED

PER_UNIT = _part(True, _UNIT)
SCALED = re.compile(r"\b1?000s?\b|thousand|million|\bk[$€£]|[$€£][km]\b", re.I)
"""In a title such as ``Fixed cost ($000)``."""

CAPACITY = _part(True, "capacity capacities cap supply maxcapacity kapacita kapazitat")
REMARK = _part(
    False, f"{_NAME} {_PLACE} note notes remark remarks comment comments description address"
)
TOTAL = _part(False, "total totals grandtotal sum spolu celkom celkem gesamt summe suma razem")


@lru_cache(maxsize=4096)
def _keys(title: str) -> frozenset[str]:
    """A title without case, accents and spacing; and without a unit, as in ``Cost (EUR)``."""
    letters = unicodedata.normalize("NFKD", title.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    bare = re.sub(r"[(\[].*?[)\]]", "", plain)
    unit = r"([\W_]+in)?[\W_]+(eur|usd|gbp|czk|km|m|mi|miles|t|kg|tons|tonnes|units|min|deg)\W*$"
    forms = plain, bare, re.sub(unit, "", bare)
    return frozenset(re.sub(r"[\W_]+", "", form) for form in forms)
