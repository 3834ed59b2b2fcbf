"""`jit` as a planner's table."""

from cpmmal.core.sheet import DEMAND, MODEL, PART, WEIGHT, Field, Listing, SheetLayout
from cpmmal.jit.problem import Jit
from cpmmal.jit.rules.base import jit_rules

_RULES = list(jit_rules(Jit.known_rules()))

STATIONS = Listing(
    "stations",
    Field("name", "name", "Station|stations|station name|workstation", "The station's name."),
    [
        Field("stop_cost", "number", "Stop cost|stoppage cost", "Prices a stop; 1 by default."),
        Field("stop_factor", "number", "Stop factor", "Multiplies the stop cost; 1 by default."),
        Field(
            "available_time",
            "time",
            "Available time|time available",
            "The most time that the station has for the whole sequence.",
            covers="plan",
        ),
        *(column for rule in _RULES for column in rule.station_columns),
    ],
    spread=Field(
        "times",
        "time",
        "Time|times|duration|station time",
        "One column for each model, headed by its name.",
        per="model",
    ),
    matrices=[
        Field(
            "changeover_time",
            "time",
            "Changeover time|changeover times|changeover|changeovers|setup time|setup times",
            "From the row's model to the column's. 'Changeover time: Paint' is for one station; "
            "without a name the block is for all.",
        ),
        Field(
            "setup_cost",
            "number",
            "Setup cost|setup costs|changeover cost|changeover costs",
            "Laid out like the changeover times.",
        ),
    ],
)

LAYOUT = SheetLayout(
    settings=[
        Field("cyclic", "flag", "Cyclic", "yes (the default): the last unit precedes the first."),
        Field("levelling", "word", "Levelling|leveling", "absolute (the default) or squared."),
        *(setting for rule in _RULES for setting in rule.settings),
        WEIGHT,
    ],
    models=Listing(
        "models",
        MODEL,
        [DEMAND, *(column for rule in _RULES for column in rule.model_columns)],
        spread=PART,
    ),
    work=STATIONS,
    example="mowers",
)
