"""Runs one warp: the lanes at the lowest program counter go first, and wait for the rest at collectives."""

from tests.emulator.arithmetic import compiled, compute
from tests.emulator.decode import GUARD, GUARD_VALUE, MODE, OP, A, B, C, D, E, Op
from tests.emulator.memory import ACTIVE_LANES, INSTRUCTIONS, NOW, Fault, access

_NOWHERE = 1 << 60
_EVERY_LANE = 0xFFFFFFFF


@compiled
def _schedule(counters, runnable):
    """The lowest program counter, the lanes at it, how many they are, and the next lowest."""
    lowest, mask, count, following = _NOWHERE, 0, 0, _NOWHERE
    for lane in range(32):
        if (runnable >> lane) & 1:
            if counters[lane] < lowest:
                lowest, mask, count, following = counters[lane], 1 << lane, 1, lowest
            elif counters[lane] == lowest:
                mask, count = mask | 1 << lane, count + 1
            else:
                following = min(following, counters[lane])
    return lowest, mask, count, following


@compiled
def _collective(code, pc, registers, values, clock):
    """Runs a collective that every lane has reached. False if it is not meant for every lane."""
    op, d, a = code[pc, OP], code[pc, D], code[pc, A]
    members = d if op == Op.SYNC else code[pc, B] if op == Op.BALLOT else code[pc, E]
    if registers[members, 0] & _EVERY_LANE != _EVERY_LANE:
        return False
    if op == Op.SYNC:
        clock[NOW] += 1
        return True
    if op == Op.SHUFFLE and registers[code[pc, C], 0] & _EVERY_LANE != 31:
        return False
    votes = 0
    for lane in range(32):
        values[lane] = registers[a, lane]
        votes |= (values[lane] & 1) << lane
    for lane in range(32):
        registers[d, lane] = votes if op == Op.BALLOT else values[registers[code[pc, B], lane] & 31]
    return True


@compiled
def run_warp(code, registers, reals, counters, values, memory, launched):
    """Returns a fault and where it happened. `launched` masks the lanes that exist."""
    alive, waiting = launched, 0
    while alive:
        if waiting == alive:
            pc, mask, _, _ = _schedule(counters, waiting)
            if mask != _EVERY_LANE:
                return Fault.DIVERGENT_COLLECTIVE, pc
            waiting = 0
        pc, mask, count, following = _schedule(counters, alive & ~waiting)
        jumping, target = 0, 0
        while pc < following and not jumping:
            op, acting = code[pc, OP], mask
            if code[pc, GUARD] != 1:
                for lane in range(32):
                    if registers[code[pc, GUARD], lane] & 1 != code[pc, GUARD_VALUE]:
                        acting &= ~(1 << lane)
            if op >= Op.SYNC:
                if mask != _EVERY_LANE:
                    waiting |= mask
                    break
                if acting and (acting != mask or not _collective(code, pc, registers, values, memory.clock)):
                    return Fault.DIVERGENT_COLLECTIVE, pc
            elif op == Op.RETURN:
                alive, jumping = alive & ~acting, acting
            elif op == Op.BRANCH:
                jumping, target = acting, code[pc, MODE]
            elif op >= Op.LOAD:
                fault = access(code, pc, acting, registers, memory)
                if fault != Fault.NONE:
                    return fault, pc
            else:
                compute(code, pc, acting, registers, reals)
            memory.counters[INSTRUCTIONS] += 1
            memory.counters[ACTIVE_LANES] += count
            pc += 1
        for lane in range(32):
            if (mask >> lane) & 1:
                counters[lane] = target if (jumping >> lane) & 1 else pc
    return Fault.NONE, 0
