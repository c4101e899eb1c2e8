"""The compiled iteration: it runs a `Program` on blocks of frequency slices, one slice in each lane."""

from numba import boolean

from recon_core.kernels import lanes, program
from recon_core.kernels.butterflies import gather, spread, stage
from recon_core.kernels.compiling import compiled, inlined
from recon_core.kernels.lanes import Lanes, load, load_real, power_of, real, store, store_real
from recon_core.kernels.program import LENGTH, OPERATION, OTHER, PLACE
from recon_core.methods.thresholding import gains
from recon_core.typing import Array


@compiled(_nrt=False)
def run(
    instructions: Array,
    first_step: int,
    stop_step: int,
    shared: tuple[Array, Array, Array, Array],
    blocks: tuple[Array, Array, Array, Array, Array, Array, Array],
    rule: tuple[int, float, float, float],
) -> None:
    """Run the instructions once for each step, block after block. `batch` lays out the arrays."""
    roots, work, slots, probes = shared
    starts, observed, estimate, coefficients, powers, cutoffs, history = blocks
    threshold, exponent, weight, floor = rule
    for block in range(len(starts)):
        state, power = coefficients[block], powers[block]
        for step in range(max(first_step, starts[block]), stop_step):
            cutoff = cutoffs[block, step]
            for line in range(len(instructions)):
                instruction = instructions[line]
                operation = instruction[OPERATION]
                if operation == program.FORWARD:
                    stage(work, roots, instruction, boolean(False))
                elif operation == program.INVERSE:
                    stage(work, roots, instruction, boolean(True))
                elif operation == program.SPREAD:
                    spread(work, roots, instruction)
                elif operation == program.GATHER:
                    gather(work, roots, instruction)
                elif operation == program.ADD:
                    _add(work, state, power, instruction)
                elif operation == program.SHRINK:
                    _shrink(work, state, load_real(cutoff, 0), threshold, exponent, instruction)
                elif operation == program.RESIDUAL:
                    least = _residual(work, observed[block], estimate[block], slots, weight) * floor
                    store_real(cutoff, 0, lanes.maximum(least, load_real(cutoff, 0)))
                else:
                    _record(work, estimate[block], history[block, step], probes)


@inlined
def _residual(work: Array, observed: Array, estimate: Array, slots: Array, weight: float) -> Lanes:
    """Returns the energy too, which is also the mean power of the residual's transform."""
    energy = real(0.0)
    for node in range(len(slots)):
        value = real(0.0)
        if slots[node] >= 0:
            value = weight * (load(observed, slots[node]) - load(estimate, node))
            energy += power_of(value)
        store(work, node, value)
    return energy


@inlined
def _add(work: Array, coefficients: Array, powers: Array, instruction: Array) -> None:
    place, first = instruction[PLACE], instruction[OTHER]
    for index in range(instruction[LENGTH]):
        value = load(coefficients, first + index) + load(work, place + index)
        store(coefficients, first + index, value)
        if len(powers):
            store_real(powers, first + index, power_of(value))


@inlined
def _shrink(
    work: Array, coefficients: Array, cutoff: Lanes, threshold: int, exponent: float, instruction: Array
) -> None:
    place, first = instruction[PLACE], instruction[OTHER]
    for index in range(instruction[LENGTH]):
        value = load(coefficients, first + index)
        value *= real(gains.gain(power_of(value), cutoff, threshold, exponent))
        store(coefficients, first + index, value)
        store(work, place + index, value)


@inlined
def _record(work: Array, estimate: Array, history: Array, probes: Array) -> None:
    for node in range(len(estimate)):
        store(estimate, node, load(work, node))
    for probe in range(len(probes)):
        store(history, probe, load(work, probes[probe]))
