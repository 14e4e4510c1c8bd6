"""Learn a vehicle file from flight logs, or check one against them."""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path

from cmdp_planner.calibration import report
from cmdp_planner.calibration.check import check_bands, flight_cost, verdict
from cmdp_planner.calibration.collecting import collect_flights
from cmdp_planner.calibration.fit.given_flow import with_found_flows
from cmdp_planner.calibration.flights import Conditions, Findings
from cmdp_planner.calibration.learning import calibrate
from cmdp_planner.calibration.picture import draw_fit
from cmdp_planner.calibration.readers import is_named_as_log, logs_at
from cmdp_planner.calibration.readers.columns import named_columns
from cmdp_planner.calibration.readers.rosbag import BagTopics
from cmdp_planner.calibration.screening import screened
from cmdp_planner.cli.status import progress_line
from cmdp_planner.errors import CmdpError, import_extra
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.pictures.canvas import picture_format
from cmdp_planner.vehicle.profile import save_vehicle, vehicle_text


def _number(least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not least <= number <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {least:g} to {most:g}")
        return number

    return parse


_kilograms = _number(0, 10_000)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs",
        nargs="+",
        metavar="LOG",
        help="a .ulg, .bin, .tlog or .csv file, a ROS 2 bag, or a folder; LOG@KG gives its payload",
    )
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("-o", "--output", type=user_path, metavar="VEHICLE", help="the file to write")
    task.add_argument(
        "--check", type=user_path, metavar="VEHICLE", help="exit with 1 unless this file fits"
    )
    parser.add_argument(
        "--risk",
        type=_number(1e-4, 0.5),
        default=0.05,
        metavar="P",
        help="the chance that a flight takes more than its bound; default: 0.05",
    )
    parser.add_argument("--plot", type=user_path, metavar="FILE", help="a .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    facts = parser.add_argument_group("what the logs may not say")
    facts.add_argument("--energy-wh", type=_number(0.01, 1e8), metavar="N", help="the full pack's")
    facts.add_argument("--payload-kg", type=_kilograms, default=0.0, metavar="KG")
    facts.add_argument(
        "--flow",
        type=_number(-100, 100),
        nargs=2,
        metavar=("EAST", "NORTH"),
        help="the wind or current, in m/s toward those directions",
    )
    facts.add_argument(
        "--find-flow",
        action="store_true",
        help="take the wind or current that the power shows as known, and leave it out of the "
        "margin; for sites that state their own",
    )
    facts.add_argument(
        "--days",
        type=_number(1, 10_000),
        default=1,
        metavar="N",
        help="on how many different days the flights were; default: 1",
    )
    facts.add_argument(
        "--from-gauge", action="store_true", help="take energy from the charge, not the current"
    )
    facts.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADING[*FACTOR]",
        help="where a CSV file has a column, such as current_a=amps or 'v_up_mps=vz*-1'; repeat it "
        "for each",
    )
    topics = parser.add_argument_group("topics", "needed only where a bag has several of a type")
    for name in ("battery", "pose"):
        topics.add_argument(f"--{name}-topic", metavar="TOPIC")


def run(args: argparse.Namespace) -> int:
    import_extra("scipy", "logs")
    logs = _logs(args)
    _check_outputs(args, logs)
    return _check(args, logs) if args.check else _learn(args, logs)


def _learn(args: argparse.Namespace, logs: dict[Path, Conditions]) -> int:
    if args.from_gauge and args.energy_wh is None:
        raise CmdpError("--from-gauge needs --energy-wh, to turn the charge into energy")
    findings = _flights(args, logs, args.energy_wh)
    findings.flights, misleading = screened(findings.flights)
    findings.skipped += misleading
    for skipped in misleading:
        _warn(f"skipped {skipped.file}: {skipped.reason}")
    with progress_line() as progress:
        found = calibrate(
            findings.flights,
            energy_wh=args.energy_wh,
            risk=args.risk,
            days=int(args.days),
            find_flow=args.find_flow,
            progress=progress,
        )
    vehicle, summary = found.vehicle, report.summary(found)
    save_vehicle(vehicle, args.output, summary)
    costs = [flight_cost(vehicle, flight) for flight in found.costed]
    if args.json:
        print(json.dumps(report.as_data(findings, costs, found)))
    else:
        print(report.flight_table(found.flights, costs, found.expected.fit.flows))
        print(f"\n{vehicle_text(vehicle)}\n{summary}\n\nwrote {args.output}")
    if args.plot:
        title = args.output.name
        draw_fit(args.plot, title, vehicle, found.costed, found.flows, found.held_out_wh)
    return 0


def _check(args: argparse.Namespace, logs: dict[Path, Conditions]) -> int:
    vehicle = load_vehicle(args.check)
    findings = _flights(args, logs, args.energy_wh or vehicle.battery.energy_wh)
    flights = with_found_flows(findings.flights) if args.find_flow else findings.flights
    for doubt in report.doubts(vehicle, flights):
        _warn(doubt)
    costs = [flight_cost(vehicle, flight) for flight in flights]
    bands = check_bands(vehicle, flights)
    fits, reason = verdict(costs, bands, args.risk)
    if args.json:
        result = {"bands": [band._asdict() for band in bands], "fits": fits, "reason": reason}
        print(json.dumps(report.as_data(findings, costs) | result))
    else:
        print(f"{report.flight_table(flights, costs)}\n\n{report.band_table(bands)}")
        print(f"\n{args.check} {'fits' if fits else 'does not fit'}: {reason}.")
    if args.plot:
        draw_fit(args.plot, args.check.name, vehicle, flights, [each.flow for each in flights])
    return 0 if fits else 1


def _logs(args: argparse.Namespace) -> dict[Path, Conditions]:
    """Each log once, however often and by whatever path it is named."""
    found: dict[str, tuple[Path, Conditions]] = {}
    for text in args.logs:
        path, payload = user_path(text), args.payload_kg
        name, _, load = text.rpartition("@")
        if name and not os.path.lexists(path) and os.path.lexists(user_path(name)):
            try:
                path, payload = user_path(name), _kilograms(load)
            except argparse.ArgumentTypeError as error:
                raise CmdpError(f"the payload of {name}: {error}") from None
        for log in logs_at(path):
            found[os.path.realpath(log)] = log, Conditions(payload, args.flow and tuple(args.flow))
    return dict(found.values())


def _check_outputs(args: argparse.Namespace, logs: dict[Path, Conditions]) -> None:
    """Before the logs are read, which can take minutes."""
    if args.plot:
        picture_format(args.plot)
    taken = {os.path.realpath(path) for path in (*logs, args.check) if path}
    for output in filter(None, (args.output, args.plot)):
        # `-o *.bin` would otherwise write over the first log.
        if os.path.realpath(output) in taken or is_named_as_log(output):
            raise CmdpError(f"{output} is an input, or named as a log is; choose another output")
        if not output.absolute().parent.is_dir():
            raise CmdpError(f"cannot write {output}: there is no folder {output.parent}")
        taken.add(os.path.realpath(output))


def _flights(
    args: argparse.Namespace, logs: dict[Path, Conditions], energy_wh: float | None
) -> Findings:
    with progress_line() as progress:
        findings = collect_flights(
            logs,
            topics=BagTopics(args.battery_topic, args.pose_topic),
            columns=named_columns(args.column),
            gauge_wh=energy_wh if args.from_gauge else None,
            progress=progress,
        )
    for skipped in findings.skipped:
        _warn(f"skipped {skipped.file}: {skipped.reason}")
    for note in findings.notes:
        _warn(note)
    if not findings.flights:
        if args.json:
            print(json.dumps(report.as_data(findings, [])))
        raise CmdpError("no log has a flight that can be used")
    return findings


def _warn(message: str) -> None:
    print(f"cmdp-planner: warning: {message}", file=sys.stderr)
