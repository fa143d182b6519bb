"""The trade's fixed words, as files and exports spell them."""

from common.words import Word

STATES = frozenset(
    "AK AL AR AS AZ CA CO CT DC DE FL GA GU HI IA ID IL IN KS KY LA MA MD ME MI MN MO MP MS MT NC ND NE NH NJ NM NV NY "  # noqa: SIM905
    "OH OK OR PA PR RI SC SD TN TX UT VA VI VT WA WI WV WY".split()
)


class Direction(Word):
    ORIGINATING = "originating"
    TERMINATING = "terminating"


class Traffic(Word):
    TOLL = "toll"
    TOLL_FREE = "8yy", "Toll-free"
    LOCAL = "local"


class Routing(Word):
    DIRECT = "direct"
    TANDEM = "tandem"


class Switching(Word):
    END_OFFICE = "end_office"
    TANDEM_ONLY = "tandem_only"


class Party(Word):
    THIRD_PARTY = "third_party"
    AFFILIATED = "affiliated"


class Carries(Word):
    ACCESS = "access"
    LOCAL = "local"
    WIRELESS = "wireless"


class Jurisdiction(Word):
    INTERSTATE = "interstate"
    INTRASTATE = "intrastate"
    INTRASTATE_VOIP = "intrastate_voip", "Intrastate VoIP"
    INTRAMTA = "intramta", "IntraMTA"
    LOCAL = "local"


class FactorKind(Word):
    PIU = "piu", "PIU"
    PIU_TERMINATING = "piu_terminating", "Terminating PIU"
    PIU_TOLL_FREE = "piu_8yy", "Toll-free PIU"
    PIU_FACILITY = "piu_facility", "Facility PIU"
    PVU_A = "pvu_a", "PVU-A"
    PVU_B = "pvu_b", "PVU-B"
    INTRAMTA = "intramta", "IntraMTA share"

    @property
    def is_piu(self) -> bool:
        return self.startswith("piu")


class Unit(Word):
    MINUTE = "minute"
    MINUTE_MILE = "minute_mile", "Minute-mile"
    MINUTE_TERMINATION = "minute_termination", "Minute per termination"
    CALL = "call"
    QUERY = "query"
    QUERY_BASIC = "query_basic", "Basic query"
    QUERY_VERTICAL = "query_vertical", "Vertical query"
    QUERY_POTS = "query_pots", "POTS query"
    QUERY_HANDLING = "query_handling", "Call handling query"
    EACH = "each"


MINUTE_UNITS = (Unit.MINUTE, Unit.MINUTE_MILE, Unit.MINUTE_TERMINATION)
QUERY_UNITS = (Unit.QUERY, Unit.QUERY_BASIC, Unit.QUERY_VERTICAL, Unit.QUERY_POTS, Unit.QUERY_HANDLING)


class OutageCause(Word):
    CARRIER = "carrier", "The carrier's own failure"
    CUSTOMER = "customer", "The customer's act or neglect"
    THIRD_PARTY = "third_party", "Another party's act or neglect"
    OTHER_EQUIPMENT = "other_equipment", "Power or equipment that the carrier does not supply"
    BEYOND_CONTROL = "beyond_control", "Events beyond the carrier's control"
    NO_ACCESS = "no_access", "The carrier was kept from its equipment"
    IMPAIRED = "impaired", "Still in use, or not released for repair"
    MAINTENANCE = "maintenance", "Agreed maintenance or an ordered change"
    REPLACEMENT_REFUSED = "replacement_refused", "Replacement of special construction not approved"
    SUSPENDED = "suspended", "Suspended for interference"
    MASS_CALLING = "mass_calling", "Unannounced mass calling"
    GOVERNMENT_ORDER = "government_order", "A government order"


class NoticeCause(Word):
    NONPAYMENT = "nonpayment"
    VIOLATION = "violation"
    LACK_OF_USE = "lack_of_use"
    FRAUD = "fraud"
    GOVERNMENT_ORDER = "government_order"
    INSOLVENCY = "insolvency"
