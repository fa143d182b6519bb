"""The trade's fixed words, as files and exports spell them."""

from common.words import Word

# The postal codes of the states, the District of Columbia and the territories.
STATES = frozenset(
    "AK AL AR AS AZ CA CO CT DC DE FL GA GU HI IA ID IL IN KS KY LA MA MD ME MI MN MO MP MS MT NC ND NE NH NJ NM NV NY "  # noqa: SIM905
    "OH OK OR PA PR RI SC SD TN TX UT VA VI VT WA WI WV WY".split()
)


class Direction(Word):
    """Whether a call starts on our network or ends there."""

    ORIGINATING = "originating"
    TERMINATING = "terminating"


class Traffic(Word):
    """The kind of call. Toll is ordinary long distance, and "8YY" is the trade's name for a toll-free number."""

    TOLL = "toll"
    TOLL_FREE = "8yy", "Toll-free"
    LOCAL = "local"


class Routing(Word):
    """Whether a trunk group reaches its office directly or through a tandem, which is a switch that joins switches."""

    DIRECT = "direct"
    TANDEM = "tandem"


class Switching(Word):
    """Whether we supply the end office, which serves the subscriber, or only the tandem. Files call it `service`."""

    END_OFFICE = "end_office"
    TANDEM_ONLY = "tandem_only"


class Party(Word):
    """Whether a trunk group carries an affiliate's traffic or a third party's. Some tariffs price the two apart."""

    THIRD_PARTY = "third_party"
    AFFILIATED = "affiliated"


class Carries(Word):
    """What a trunk group is used for: long-distance calls, local ones, or a wireless carrier's."""

    ACCESS = "access"
    LOCAL = "local"
    WIRELESS = "wireless"
    MIXED = "mixed"  # Long-distance and local calls together, which a PLU tells apart.


class Jurisdiction(Word):
    """The class that a minute falls in, which decides whose tariff prices it."""

    INTERSTATE = "interstate"
    INTRASTATE = "intrastate"
    INTRASTATE_VOIP = "intrastate_voip", "Intrastate VoIP"  # Intrastate, but at interstate rates.
    INTRAMTA = "intramta", "IntraMTA"  # A wireless call within one major trading area. It bears no charge.
    LOCAL = "local"


class FactorKind(Word):
    """What a factor is a percent of.

    A PIU is the percent interstate use. A PVU is the percent VoIP use: the share of intrastate minutes that takes
    interstate rates.
    """

    PIU = "piu", "PIU"
    PIU_TERMINATING = "piu_terminating", "Terminating PIU"
    PIU_TOLL_FREE = "piu_8yy", "Toll-free PIU"
    PIU_FACILITY = "piu_facility", "Facility PIU"  # For monthly and one-time charges.
    PVU_A = "pvu_a", "PVU-A"  # For the customer's end of the calls.
    PVU_B = "pvu_b", "PVU-B"  # For the carrier's own end. It covers every account under a tariff.
    INTRAMTA = "intramta", "IntraMTA share"
    PLU = "plu", "PLU"  # Percent local use: of the intrastate minutes that terminate on a mixed trunk group.

    @property
    def is_piu(self) -> bool:
        return self.startswith("piu")


# A flat charge has a share on each side, and a tax may fall on the charges of one side alone.
SIDES = (Jurisdiction.INTERSTATE, Jurisdiction.INTRASTATE)


class Unit(Word):
    """What a rate is charged for. A query is the database look-up that routes a toll-free call."""

    MINUTE = "minute"
    MINUTE_MILE = "minute_mile", "Minute-mile"  # Minutes, times the route's miles, times our share of the route.
    MINUTE_TERMINATION = "minute_termination", "Minute per termination"  # Minutes, times the route's terminations.
    CALL = "call"  # A local call.
    QUERY = "query"  # Any query.
    QUERY_BASIC = "query_basic", "Basic query"  # One that uses no feature.
    QUERY_VERTICAL = "query_vertical", "Vertical query"  # One that uses either of the next two features.
    QUERY_POTS = "query_pots", "POTS query"  # One that translates the number into an ordinary one.
    QUERY_HANDLING = "query_handling", "Call handling query"
    EACH = "each"  # A one-time charge.
    HUNDRED_MINUTES = "hundred_minutes", "100 minutes"
    MONTH = "month"  # One of a circuit's elements, for a month.
    MONTH_MILE = "month_mile", "Mile a month"  # The same, times the circuit's miles, times our share of them.


MINUTE_UNITS = (Unit.MINUTE, Unit.MINUTE_MILE, Unit.MINUTE_TERMINATION, Unit.HUNDRED_MINUTES)
QUERY_UNITS = (Unit.QUERY, Unit.QUERY_BASIC, Unit.QUERY_VERTICAL, Unit.QUERY_POTS, Unit.QUERY_HANDLING)
USAGE_UNITS = (*MINUTE_UNITS, Unit.CALL, *QUERY_UNITS)
MONTHLY_UNITS = (Unit.MONTH, Unit.MONTH_MILE)


class OutageCause(Word):
    """Why a service was out. A tariff lists the causes that earn no credit."""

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
    """A ground on which the carrier may give notice that it will stop an account's service."""

    NONPAYMENT = "nonpayment"
    VIOLATION = "violation"
    LACK_OF_USE = "lack_of_use"
    FRAUD = "fraud"
    GOVERNMENT_ORDER = "government_order"
    INSOLVENCY = "insolvency"
    INTERFERENCE = "interference"  # The customer's equipment or signals harm the network, or endanger people.
    CASUALTY = "casualty"  # The plant that serves the customer is destroyed or condemned.
