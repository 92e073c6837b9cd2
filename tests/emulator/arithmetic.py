"""PTX's arithmetic instructions, on a register file of 64-bit patterns with one column a lane."""

import numpy as np
from numba import njit

from tests.emulator.decode import (
    BITS,
    DOWN,
    EQUAL,
    GREATER,
    LESS,
    MODE,
    NEAREST,
    OP,
    SIGNED,
    TOWARD_ZERO,
    UNORDERED,
    A,
    B,
    C,
    D,
    E,
    Op,
)

compiled = njit(_nrt=False, error_model="numpy")
u64, i64 = np.uint64, np.int64


@compiled
def extend(value, bits, signed):
    """The low `bits` of a pattern, as a signed or unsigned number."""
    if signed:
        return (value << (64 - bits)) >> (64 - bits)
    return i64((u64(value) << u64(64 - bits)) >> u64(64 - bits))


@compiled
def _high_product(a, b, signed):
    low, half = u64(0xFFFFFFFF), u64(32)
    a0, a1, b0, b1 = u64(a) & low, u64(a) >> half, u64(b) & low, u64(b) >> half
    middle = a1 * b0 + ((a0 * b0) >> half)
    high = a1 * b1 + (middle >> half) + ((a0 * b1 + (middle & low)) >> half)
    if signed:
        high -= (u64(b) if a < 0 else u64(0)) + (u64(a) if b < 0 else u64(0))
    return i64(high)


@compiled
def _quotient(a, b, signed):
    if b == 0:
        return -1
    if not signed:
        return i64(u64(a) // u64(b))
    size = i64(u64(abs(a)) // u64(abs(b)))
    return size if (a < 0) == (b < 0) else -size


@compiled
def _bits(op, bits, signed, a, b, c, e):
    """The rarer instructions, which move bits about. `b`, `c` and `e` are raw patterns."""
    if op == Op.BFE:
        return extend(a >> (b & 255), min(c & 255, bits - (b & 255)), signed)
    if op == Op.BFI:
        field = extend(-1, e & 255, False) << (c & 255)
        return (b & ~field) | ((a << (c & 255)) & field)
    if op == Op.SHF:
        return (((b << 32) | a) << (c & 31)) >> 32
    result = 0
    if op == Op.PRMT:
        for place in range(4):
            byte = (((b << 32) | a) >> (8 * ((c >> (4 * place)) & 7))) & 255
            if (c >> (4 * place)) & 8:
                byte = 255 * (byte >> 7)
            result |= byte << (8 * place)
    for bit in range(bits):
        if op == Op.POPC:
            result += (a >> bit) & 1
        elif op == Op.CLZ:
            result = 0 if (a >> bit) & 1 else result + 1
    return result


@njit(_nrt=False, error_model="numpy", inline="always")
def _integer(op, bits, signed, mode, raw_a, raw_b, c, e):
    a, b = extend(raw_a, bits, signed), extend(raw_b, bits, signed)
    less = a < b if signed else u64(a) < u64(b)
    if op == Op.MOV:
        return a
    if op == Op.ADD:
        return i64(u64(a) + u64(b))
    if op == Op.SETP:
        return i64(mode & (LESS if less else EQUAL if a == b else GREATER) != 0)
    if op == Op.SELP:
        return a if c & 1 else b
    if op == Op.SUB:
        return i64(u64(a) - u64(b))
    if op == Op.SHL:
        return a << (raw_b & 0xFFFFFFFF) if raw_b & 0xFFFFFFFF < bits else 0
    if op == Op.SHR:
        count = raw_b & 0xFFFFFFFF
        return a >> min(count, 63) if signed else i64(u64(a) >> u64(count)) if count < bits else 0
    if op == Op.CVT:
        return extend(a, abs(mode), mode < 0)
    if op == Op.AND:
        return a & b
    if op == Op.OR:
        return a | b
    if op == Op.XOR:
        return a ^ b
    if op == Op.NOT:
        return ~a
    if op == Op.MUL or op == Op.MAD:
        return i64(u64(a) * u64(b) + u64(c))
    if op == Op.MIN or op == Op.MAX:
        return a if less == (op == Op.MIN) else b
    if op == Op.NEG or op == Op.ABS:
        return i64(u64(0) - u64(a)) if op == Op.NEG or a < 0 else a
    if op == Op.PACK:
        return (a & 0xFFFFFFFF) | (b << 32)
    if op == Op.MULHI:
        return _high_product(a, b, signed) if bits == 64 else i64(u64(a) * u64(b)) >> bits
    if op == Op.DIV:
        return _quotient(a, b, signed)
    if op == Op.REM:
        return a - _quotient(a, b, signed) * b
    return _bits(op, bits, signed, a, raw_b, c, e)


@compiled
def _rounded(value, mode):
    if mode == NEAREST:
        return np.rint(value)
    return np.trunc(value) if mode == TOWARD_ZERO else np.floor(value) if mode == DOWN else np.ceil(value)


@compiled
def _real(op, mode, a, b):
    if op == Op.FADD:
        return a + b
    if op == Op.FSUB:
        return a - b
    if op == Op.FMUL:
        return a * b
    if op == Op.FDIV:
        return a / b
    if op == Op.FMIN:
        return np.fmin(a, b)
    if op == Op.FMAX:
        return np.fmax(a, b)
    if op == Op.FABS:
        return abs(a)
    if op == Op.FNEG:
        return -a
    if op == Op.FSQRT:
        return np.sqrt(a)
    return 1.0 / a if op == Op.FRCP else _rounded(a, mode)


@compiled
def compute(code, pc, mask, registers, reals):
    """Runs one arithmetic instruction on the lanes in `mask`. `reals` is a view of `registers`."""
    op, bits, signed, mode = code[pc, OP], code[pc, BITS], code[pc, SIGNED] != 0, code[pc, MODE]
    d, a, b, c, e = code[pc, D], code[pc, A], code[pc, B], code[pc, C], code[pc, E]
    for lane in range(32):
        if not (mask >> lane) & 1:
            continue
        if op < Op.FADD or op == Op.PACK:
            x, y, z, w = registers[a, lane], registers[b, lane], registers[c, lane], registers[e, lane]
            registers[d, lane] = _integer(op, bits, signed, mode, x, y, z, w)
        elif op == Op.UNPACK:
            registers[d, lane], registers[a, lane] = registers[b, lane], registers[b, lane] >> 32
        elif op == Op.FSETP:
            p, q = reals[a, lane], reals[b, lane]
            registers[d, lane] = mode & (LESS if p < q else EQUAL if p == q else GREATER if p > q else UNORDERED) != 0
        elif op == Op.INT_TO_FLOAT:
            whole = extend(registers[a, lane], bits, signed)
            reals[d, lane] = float(whole) if signed else float(u64(whole))
        elif op == Op.FLOAT_TO_INT:
            value, limit = _rounded(reals[a, lane], mode), 2.0 ** (bits - 1)
            most = extend(-1, bits - 1, False)
            registers[d, lane] = most if value >= limit else ~most if value <= -limit else i64(value)
        else:
            reals[d, lane] = _real(op, mode, reals[a, lane], reals[b, lane])
