"""What the report of each test opens with: its name, its purpose and the measures that matter, in plain words."""

from dataclasses import dataclass

#: A method without an outline opens with so many of its measures.
FIRST_MEASURES = 8
_SECONDS = {"min": 60.0, "h": 3600.0}


@dataclass(frozen=True)
class Key:
    """A measure that a report opens with. Without a `meaning` it has the one that its method declares."""

    name: str
    label: str
    meaning: str = ""
    #: It belongs to one form of the test, so it is left out where it has no value.
    optional: bool = False
    #: "min" or "h", for a time whose seconds are too many to grasp.
    shown_in: str = ""

    def scale(self, unit: str) -> tuple[float, str]:
        """What to divide its value by, and the unit that results."""
        return (_SECONDS[self.shown_in], self.shown_in) if self.shown_in and unit == "s" else (1.0, unit)


@dataclass(frozen=True)
class Outline:
    """`keys` has the most telling first, since a visit and a study open with only a few."""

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
            Key("arm_swing", "Arm swing", optional=True),
            Key("turn_duration", "Time of a turn", optional=True),
            Key("turn_steps", "Steps in a turn", optional=True),
            Key("step_count", "Steps", "All steps that were found, those in turns included."),
        ),
    ),
    "timed_walk": Outline(
        "Timed walk",
        "How far and how fast the person walks along a measured course.",
        (
            Key("overall_speed", "Overall speed"),
            Key("distance", "Distance", "Distance walked along the course."),
            Key("duration", "Time", "From setting off to the last step or the time limit, rests included."),
            Key("straight_cadence", "Cadence", "Steps a minute on the straight."),
            Key("straight_speed", "Speed on the straight", "Mean speed without turns and rests."),
            Key("straight_step_length", "Step length", "Mean length of a step on the straight."),
            _VARIABILITY,
            Key("u_turn_duration", "Time of a turn", optional=True),
            Key("speed_drift", "Change of speed", "Trend over the minutes. Negative is slowing down.", True),
            Key("rest_time", "Rests", "Time for which the person stopped."),
        ),
    ),
    "stand": Outline(
        "Standing balance test",
        "How much, and how fast, the body sways in quiet standing.",
        (
            Key("ellipse_area", "Sway area"),
            Key("rms", "Sway size", "Typical size of the sway about its centre (root mean square)."),
            Key("mean_velocity", "Sway speed", "Typical speed of the sway."),
            Key("f95", "Sway frequency", "95 % of the sway is slower than this."),
            Key("rms_ml", "Sway, side to side", "Typical size of the sway to the left and right."),
            Key("rms_ap", "Sway, front to back", "Typical size of the sway forward and backward."),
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
            Key("sit_to_stand_duration", "Time to stand up"),
            Key("stand_to_sit_duration", "Time to sit down"),
            Key("five_times_slowing", "Slowing", "How much longer the last repetition takes than the first.", True),
            Key("sit_to_stand_count", "Times standing up"),
            Key("stand_to_sit_count", "Times sitting down"),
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
            Key("sit_to_walk_duration", "Standing up", "From the first lean forward until the walk begins."),
            Key("walk_out_duration", "Walking out", "From the start of the walk to the turn."),
            Key("middle_turn_duration", "Turning", "The turn at the far end."),
            Key("walk_back_duration", "Walking back", "From the far turn to the turn at the chair."),
            Key(
                "turn_to_sit_duration",
                "Turning and sitting down",
                "From the start of the turn at the chair until seated.",
            ),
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
            Key("tremor_share", "Time with tremor"),
            Key("acc_rms", "Overall shaking", "Typical acceleration at the frequencies of tremor, rhythmic or not."),
            Key("largest_amplitude", "Largest amplitude", "Largest travel from end to end of a shake.", optional=True),
            Key("angular_amplitude", "Rotation", "Typical rotation from end to end of a shake.", optional=True),
        ),
    ),
    "tapping": Outline(
        "Tapping test",
        "The speed, size and rhythm of a repeated movement, and whether they fade.",
        (
            Key("tap_rate", "Tapping rate"),
            Key("opening_angle", "Opening", optional=True),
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
    "day": Outline(
        "Daily life",
        "Activity, walking and falls, as totals over all the time for which the sensor was worn.",
        (
            Key("wear_time", "Time worn", shown_in="h"),
            Key("step_count", "Steps", "All steps that were found."),
            Key("walking_time", "Time walking", shown_in="min"),
            Key("speed", "Walking speed", "In long stretches of straight, steady walking.", optional=True),
            Key("cadence", "Cadence", optional=True),
            Key(
                "lying_time",
                "Time lying",
                "By day and by night, while the sensor was worn.",
                optional=True,
                shown_in="h",
            ),
            Key("sit_to_stand_count", "Times standing up", "Number of rises from sitting.", optional=True),
            Key("fall_count", "Falls", optional=True),
            Key("day_count", "Days", "Calendar days on which the sensor was worn, however briefly."),
        ),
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
