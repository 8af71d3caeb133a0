"""What the report of each test opens with: its name, its purpose and the measures that matter, in plain words."""

from dataclasses import dataclass

#: A method without an outline opens with so many of its measures.
FIRST_MEASURES = 8


@dataclass(frozen=True)
class Key:
    """A measure that a report opens with. Without a `meaning` it has the one that its method declares."""

    name: str
    label: str
    meaning: str = ""
    #: It belongs to one form of the test, so it is left out where it has no value.
    optional: bool = False


@dataclass(frozen=True)
class Outline:
    title: str
    purpose: str
    keys: tuple[Key, ...] = ()


_CADENCE = Key("cadence", "Cadence")
_STRIDE_LENGTH = Key("stride_length", "Stride length", "Mean distance covered in two steps.")
_VARIABILITY = Key("stride_time_cv", "Stride time variability", "How much the time of a stride varies about its mean.")

OUTLINES = {
    "walk": Outline(
        "Walking test",
        "Pace, rhythm, symmetry and turning, from a sensor worn while walking.",
        (
            Key("speed", "Walking speed"),
            _CADENCE,
            _STRIDE_LENGTH,
            _VARIABILITY,
            Key("step_time_left", "Step time, left"),
            Key("step_time_right", "Step time, right"),
            Key("double_support", "Double support"),
            Key("turn_duration", "Time of a turn", optional=True),
            Key("turn_steps", "Steps in a turn", optional=True),
            Key("step_count", "Steps", "All steps that were found, those in turns included."),
        ),
    ),
    "stand": Outline(
        "Standing balance test",
        "How much, and how fast, the body sways in quiet standing.",
        (
            Key("ellipse_area", "Sway area"),
            Key("rms", "Sway size", "Typical size of the sway about its centre (root mean square)."),
            Key("rms_ml", "Sway, side to side", "Typical size of the sway to the left and right."),
            Key("rms_ap", "Sway, front to back", "Typical size of the sway forward and backward."),
            Key("mean_velocity", "Sway speed", "Typical speed of the sway."),
            Key("f95", "Sway frequency", "95 % of the sway is slower than this."),
            Key("jerk_index", "Jerkiness", "How abruptly the sway changes. Smoother sway has less.", optional=True),
            Key("tremor_share", "Share of tremor", "Share of the recorded movement from 4 to 7 Hz, before filtering."),
            Key("tremor_frequency", "Tremor frequency", "Frequency of a lasting tremor in the trunk.", optional=True),
        ),
    ),
    "transfers": Outline(
        "Chair and bed transfers",
        "Standing up, sitting down, lying down and getting up: how often, and how fast.",
        (
            Key("five_times_duration", "Five times sit-to-stand", optional=True),
            Key("five_times_slowing", "Slowing", "How much longer the last repetition takes than the first.", True),
            Key("sit_to_stand_count", "Times standing up"),
            Key("sit_to_stand_duration", "Time to stand up"),
            Key("stand_to_sit_count", "Times sitting down"),
            Key("stand_to_sit_duration", "Time to sit down"),
            Key("sit_to_lie_duration", "Time to lie down", optional=True),
            Key("lie_to_sit_duration", "Time to sit up", optional=True),
            Key("stand_to_lie_duration", "Time from standing to lying", optional=True),
            Key("lie_to_stand_duration", "Time from lying to standing", optional=True),
        ),
    ),
    "tug": Outline(
        "Timed Up and Go",
        "The person stands up, walks out, turns, walks back and sits down. Each phase is timed.",
        (
            Key("total_duration", "Total time"),
            Key("sit_to_walk_duration", "Standing up"),
            Key("walk_out_duration", "Walking out"),
            Key("middle_turn_duration", "Turning"),
            Key("walk_back_duration", "Walking back"),
            Key("turn_to_sit_duration", "Turning and sitting down"),
            Key("course_steps", "Steps", "Number of steps in a test."),
            Key("reaction_time", "Reaction time", optional=True),
            Key("test_count", "Tests"),
        ),
    ),
    "tremor": Outline(
        "Tremor test",
        "Whether the limb shakes rhythmically, and if so how fast, how far and for how much of the time.",
        (
            Key("peak_frequency", "Tremor frequency", "Shakes a second. It is given only where there is a tremor."),
            Key("amplitude", "Tremor amplitude", "Typical travel of the sensor from end to end of a shake."),
            Key("largest_amplitude", "Largest amplitude", "Largest travel from end to end of a shake.", optional=True),
            Key("angular_amplitude", "Rotation", "Typical rotation from end to end of a shake.", optional=True),
            Key("tremor_share", "Time with tremor"),
            Key("acc_rms", "Overall shaking", "Typical acceleration at the frequencies of tremor, rhythmic or not."),
        ),
    ),
    "tapping": Outline(
        "Tapping test",
        "The speed, size and rhythm of a repeated movement, and whether they fade.",
        (
            Key("tap_rate", "Tapping rate"),
            Key("opening_angle", "Size of the movement", optional=True),
            Key("decrement", "Decrement", "Loss of size from the first tap to the last, along the trend.", True),
            Key("tap_interval_cv", "Irregularity", "How much the time between taps varies about its mean."),
            Key("tap_interval_slope", "Slowing", "Change of the time between taps. Positive is slowing down."),
            Key("hesitation_count", "Hesitations"),
            Key("halt_count", "Halts"),
            Key("tap_count", "Taps"),
        ),
    ),
    "falls": Outline(
        "Fall detection",
        "A fall is taken to be a drop and an impact after which the trunk is down.",
        (Key("fall_count", "Falls"), Key("fall_impact", "Hardest impact", optional=True)),
    ),
    "reaction": Outline(
        "Reaction test",
        "A sensor is dropped and caught, as in the ruler drop. The time for which it falls is the reaction time.",
        (
            Key("reaction_time", "Reaction time", "Mean time from the release to the catch."),
            Key("reaction_time_best", "Fastest reaction", "The shortest reaction time."),
            Key("reaction_time_sd", "Variability", "Standard deviation of the reaction times."),
            Key("drop_distance", "Distance fallen", "Mean distance that a ruler falls in the reaction time."),
            Key("reaction_time_change", "Change after tapping", "After less before. Positive is slower.", True),
            Key("drop_count", "Drops"),
        ),
    ),
}
