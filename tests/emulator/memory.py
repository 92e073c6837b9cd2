"""Device memory that remembers the last read and write of each address, to find races."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tests.emulator.arithmetic import compiled, extend
from tests.emulator.decode import ALLOCATION_SHIFT, BITS, MODE, OP, SHARED_ALLOCATION, SIGNED, A, B, D, Op

Fault = IntEnum(
    "Fault",
    "NONE OUT_OF_BOUNDS MISALIGNED RACE_BETWEEN_LANES RACE_BETWEEN_ANTS UNINITIALISED_READ DIVERGENT_COLLECTIVE",
    start=0,
)
# The clock ticks at every sync, ant and launch.
NOW, ANT_START, LAUNCH_START = range(3)
INSTRUCTIONS, ACTIVE_LANES, REQUESTS, SECTORS = range(4)
# A stamp is `time << 8` with these flags and a lane.
_SEVERAL_LANES, _ATOMIC, _OTHER_ANT = 32, 64, 128


class Memory(NamedTuple):
    data: np.ndarray
    written: np.ndarray  # A stamp for each byte of `data`.
    read: np.ndarray
    start: np.ndarray  # For each allocation. An address is its number and an offset, so none borders another.
    size: np.ndarray
    initialised: np.ndarray
    clock: np.ndarray
    counters: np.ndarray
    sectors: np.ndarray


@compiled
def _conflict(stamp, lane, clock):
    time = stamp >> 8
    if time >= clock[LAUNCH_START] and (time < clock[ANT_START] or stamp & _OTHER_ANT):
        return Fault.RACE_BETWEEN_ANTS
    return Fault.RACE_BETWEEN_LANES if time == clock[NOW] and stamp & 63 != lane else Fault.NONE


@compiled
def _stamp(old, lane, clock):
    stamp = clock[NOW] << 8 | (_SEVERAL_LANES if old >> 8 == clock[NOW] and old & 63 != lane else lane)
    return stamp | _OTHER_ANT if _conflict(old, lane, clock) == Fault.RACE_BETWEEN_ANTS else stamp


@compiled
def _track(written, read, clock, place, lane, op):
    """Records an access, and says what it races with."""
    atomic = op == Op.ATOMIC_ADD or op == Op.ATOMIC_MIN
    fault = Fault.NONE if atomic and written[place] & _ATOMIC else _conflict(written[place], lane, clock)
    if op == Op.LOAD:
        read[place] = _stamp(read[place], lane, clock)
        return fault
    written[place] = _stamp(written[place], lane, clock) | (_ATOMIC if atomic else 0)
    return fault if fault != Fault.NONE else _conflict(read[place], lane, clock)


@compiled
def _count_sector(sectors, count, sector):
    for known in range(count - 1, -1, -1):
        if sectors[known] == sector:
            return count
    sectors[count] = sector
    return count + 1


@compiled
def access(code, pc, mask, registers, memory):
    """Runs one load, store or atomic on the lanes in `mask`."""
    op, width, signed = code[pc, OP], code[pc, BITS] // 8, code[pc, SIGNED] != 0
    sectors = 0
    for lane in range(32):
        if not (mask >> lane) & 1:
            continue
        address = registers[code[pc, A], lane] + code[pc, MODE]
        allocation, offset = address >> ALLOCATION_SHIFT, address & ((1 << ALLOCATION_SHIFT) - 1)
        if not 0 <= allocation < len(memory.size) or offset + width > memory.size[allocation]:
            return Fault.OUT_OF_BOUNDS
        if offset % width:
            return Fault.MISALIGNED
        place = memory.start[allocation] + offset
        garbage = not memory.initialised[allocation] and memory.written[place] >> 8 < memory.clock[ANT_START]
        if op != Op.STORE and garbage:
            return Fault.UNINITIALISED_READ
        fault = _track(memory.written, memory.read, memory.clock, place, lane, op)
        if fault != Fault.NONE:
            return fault
        if allocation != SHARED_ALLOCATION:
            sectors = _count_sector(memory.sectors, sectors, place >> 5)
        value = extend(registers[code[pc, B], lane], 8 * width, signed)
        if op != Op.STORE:
            old = 0
            for byte in range(width):
                old |= np.int64(memory.data[place + byte]) << (8 * byte)
            old = extend(old, 8 * width, signed)
            registers[code[pc, D], lane] = old
            value = old + value if op == Op.ATOMIC_ADD else min(old, value)
        if op != Op.LOAD:
            for byte in range(width):
                memory.data[place + byte] = (value >> (8 * byte)) & 255
    memory.counters[REQUESTS] += sectors > 0
    memory.counters[SECTORS] += sectors
    return Fault.NONE
