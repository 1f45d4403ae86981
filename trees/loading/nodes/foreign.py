"""What to write here for the nodes of BehaviorTree.CPP and Nav2."""

_OURS = {
    "selector: {memory: yes, do: [...]}": "Fallback",
    "selector": "ReactiveFallback",
    "sequence": "Sequence",
    "reactive_sequence": "ReactiveSequence",
    "resuming_sequence": "SequenceWithMemory SequenceStar",
    "parallel": "Parallel ParallelAll PipelineSequence",
    "switch": "Switch2 Switch3 Switch4 Switch5 Switch6 IfThenElse WhileDoElse",
    "recovery": "RecoveryNode",
    "round_robin": "RoundRobin",
    "invert": "Inverter",
    "force_success": "ForceSuccess",
    "force_failure": "ForceFailure",
    "repeat": "Repeat KeepRunningUntilFailure",
    "retry": "RetryUntilSuccessful",
    "timeout": "Timeout",
    "once": "RunOnce SingleTrigger",
    "rate_limit": "RateController",
    "interrupt": "TimeExpired DistanceTraveled DistanceController",
    "for_each": "LoopDouble LoopInt LoopBool LoopString ConsumeQueue",
    "use": "SubTree SubTreePlus",
    "when: beside the node": "Precondition",
    "condition": "ScriptCondition GoalReached IsBatteryLow IsBatteryCharging IsStuck",
    "set": "Script SetBlackboard",
    "succeed": "AlwaysSuccess",
    "fail": "AlwaysFailure",
    "wait": "Wait Sleep Delay",
    "drive": "BackUp DriveOnHeading",
    "turn": "Spin",
    "drive_to, or indoors go_to_place": "NavigateToPose ComputePathToPose FollowPath",
    "follow_route, or indoors patrol": (
        "NavigateThroughPoses ComputePathThroughPoses FollowWaypoints FollowGPSWaypoints"
    ),
    "use: dock": "DockRobot",
    "undock": "UndockRobot",
    "use: manual": "AssistedTeleop",
}
FOREIGN_NODES = {name.lower(): ours for ours, names in _OURS.items() for name in names.split()}
"""By their names in lower case."""
