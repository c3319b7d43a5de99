"""Relay beside relay-bp, BP+OSD and PyMatching, on one core and the same shots.

The folder has IBM's circuits of bivariate bicycle codes at p = 0.003. With --accuracy it counts
failures on many shots, which takes minutes. The exit status is the number of missed targets.
"""

import functools
import time
from pathlib import Path

import ldpc
import numpy as np
import pymatching
import scipy.sparse
import sinter
import stim

import gpuldpc as gl
from gpuldpc._codes.error_model import mechanisms_in
from gpuldpc._support.hardware import processor_name

from .helpers.tables import print_ratios, print_table
from .helpers.timing import seconds_per_frame
from .helpers.works import bicycle_circuit

# Qubits, detectors, p, the shots for relay-bp, and the least ratio of the speeds.
WORKS = [
    (72, "basis", 0.001, 6000, 100),
    (72, "basis", 0.003, 3000, 100),
    (144, "basis", 0.001, 1000, 100),
    (144, "basis", 0.003, 1000, 70),
    (72, "all", 0.001, 300, 80),
    (72, "all", 0.003, 300, 80),
]
MORE_OF_OURS = 20  # so that our lanes are as full as in a campaign


class Case:
    def __init__(self, circuit, detectors, shots):
        self.circuit, self.model = circuit, gl.ErrorModel.from_dem(circuit, detectors)
        sampler = circuit.compile_detector_sampler(seed=1)
        self.events, self.flips = sampler.sample(shots, separate_observables=True)
        self.own = mechanisms_in(self.model)
        self.matrix = scipy.sparse.csr_matrix(self.own.checks.graph.to_scipy())
        self.chances = 1 / (1 + np.exp(self.own.priors / 32))

    def ours(self, shots=None, decoder=None, threads=1):
        options = {"backend": "cpu", "threads": threads}
        return self.model.decode(self.events[:shots], decoder, **options).observables

    def relay_bp(self):
        import relay_bp

        settings = {"gamma0": 0.125, "pre_iter": 80, "num_sets": 300, "set_max_iter": 60}
        settings |= {"gamma_dist_interval": (-0.24, 0.66), "stop_nconv": 1}
        return self._peer(
            relay_bp.RelayDecoderF32(self.matrix, self.chances, **settings).decode_batch
        )

    def bp_osd(self):
        settings = {"max_iter": 100, "bp_method": "ms", "osd_method": "osd_cs", "osd_order": 10}
        decoder = ldpc.BpOsdDecoder(self.matrix, error_channel=list(self.chances), **settings)
        return self._peer(lambda events: np.array([decoder.decode(shot) for shot in events]))

    def _peer(self, errors_of):
        def decode(shots=None):
            events = np.ascontiguousarray(self.events[:shots, self.own.detectors], np.uint8)
            return (self.own.observables.graph.to_scipy() @ errors_of(events).T).T % 2

        return decode

    def failures(self, predicted):
        return int((predicted != self.flips[: len(predicted)]).any(axis=1).sum())


def speeds(folder):
    rows, ratios = [], []
    for qubits, detectors, p, shots, least in WORKS:
        case = Case(bicycle_circuit(folder, qubits, p), detectors, MORE_OF_OURS * shots)
        peer = case.relay_bp()
        works = [(case.ours, len(case.events)), (lambda peer=peer, shots=shots: peer(shots), shots)]
        ours, theirs = seconds_per_frame(works, repeats=0)
        ours = min(ours, *seconds_per_frame(works[:1], repeats=0))  # the first call compiled
        rows.append([qubits, detectors, p, f"{1 / ours:,.0f}", f"{1 / theirs:,.0f}"])
        ratios.append((f"{qubits} qubits, {detectors}, p = {p}", (least, None), theirs / ours))
    print_table(["Qubits", "Detectors", "p", "Shots a second", "relay-bp"], rows)
    return print_ratios("Speed over relay-bp's", ratios)


def seconds_in_sinter(circuit, shots, batch):
    """Returns the time for a shot that sinter's worker reports, which includes Stim's sampling."""
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit, decoder="gpuldpc-relay-basis")],
        custom_decoders=gl.sinter_decoders(backend="cpu"),
        max_shots=shots,
        max_batch_size=batch,
    )
    return stats.seconds / stats.shots


def median_speed_over_one_call(case, seconds_per_shot):
    """Times one call right after each turn, since a shared machine has slow and fast spells."""
    shots, ratios = len(case.events), []
    for _ in range(5):
        seconds = seconds_per_shot()
        ratios.append(seconds_per_frame([(case.ours, shots)], repeats=0)[0] / seconds)
    return float(np.median(ratios))


def campaign_speeds(folder):
    ratios = []
    for qubits, p, shots in (72, 0.003, 200_000), (144, 0.003, 30_000):
        case = Case(bicycle_circuit(folder, qubits, p), "basis", shots)
        name = f"{qubits} qubits, p = {p}"
        case.ours(1)  # compiles
        for batch in 1024, 16384:  # the first is sinter's default
            in_sinter = functools.partial(seconds_in_sinter, case.circuit, shots, batch)
            share = median_speed_over_one_call(case, in_sinter)
            ratios.append((f"{name}, through sinter in batches of {batch:,}", (0.7, None), share))
        works = [(functools.partial(case.ours, threads=2), shots)]
        gain = median_speed_over_one_call(case, lambda w=works: seconds_per_frame(w, repeats=0)[0])
        ratios.append((f"{name}, on two threads", (1.7, None), gain))
    return print_ratios("Speed over that of one call on one core", ratios)


def failure_counts(folder):
    rows, ratios = [], []

    def count(case, name, decode, shots=None):
        started, predicted = time.perf_counter(), decode(shots)
        speed = len(predicted) / (time.perf_counter() - started)
        rows.append([*name, f"{case.failures(predicted):,} of {len(predicted):,}", f"{speed:,.0f}"])
        return case.failures(predicted)

    case, name = Case(bicycle_circuit(folder, 72, 0.003), "basis", 25_000), "72 qubits, p = 0.003"
    ours = count(case, (name, "`Relay()`"), case.ours)
    ratios.append((name, (None, 1.15), ours / count(case, (name, "relay-bp"), case.relay_bp())))
    count(case, (name, "BP+OSD of `ldpc`, order 10"), case.bp_osd(), 10_000)

    case, name = (
        Case(bicycle_circuit(folder, 144, 0.003), "basis", 300_000),
        "144 qubits, p = 0.003",
    )
    five = count(
        case, (name, "`Relay(solutions=5)`"), lambda _: case.ours(None, gl.Relay(solutions=5))
    )
    ratios.append((f"{name}, over 65 in 100,000", (None, 1), five / (65 * 3)))

    noise = "after_clifford_depolarization before_measure_flip_probability"
    noise += " after_reset_flip_probability before_round_data_depolarization"
    options = dict.fromkeys(noise.split(), 0.005) | {"distance": 5, "rounds": 5}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", **options)
    name = "Surface code, d = 5, p = 0.005"
    matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
    for detectors in "all", "basis":
        case = Case(circuit, detectors, 200_000)
        ours = count(case, (name, f"`Relay()`, {detectors}"), case.ours)
    theirs = count(case, (name, "PyMatching"), lambda _: matching.decode_batch(case.events))
    print_table(["Circuit", "Decoder", "Failures", "Shots a second"], rows)
    return print_ratios("Failures over the peer's", [*ratios, (name, (None, 1.15), ours / theirs)])


def main(folder, *, accuracy=False):
    print(f"{processor_name()}\n")
    folder = Path(folder)
    return failure_counts(folder) if accuracy else speeds(folder) + campaign_speeds(folder)
