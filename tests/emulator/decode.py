"""Turns PTX text into a table of instructions."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

Op = IntEnum(
    "Op",
    "MOV ADD SUB MUL MULHI MAD DIV REM MIN MAX ABS NEG AND OR XOR NOT SHL SHR SHF BFE BFI PRMT POPC CLZ SELP SETP CVT "
    "FADD FSUB FMUL FDIV FMIN FMAX FABS FNEG FSQRT FRCP FSETP FROUND INT_TO_FLOAT FLOAT_TO_INT PACK UNPACK "
    "LOAD STORE ATOMIC_ADD ATOMIC_MIN BRANCH RETURN SYNC SHUFFLE BALLOT",
)
# Columns of the table. An operand is a row of the register file; constants get rows too.
OP, BITS, SIGNED, MODE, GUARD, GUARD_VALUE, D, A, B, C, E = range(11)
# A comparison's mode is the set of outcomes for which it holds.
LESS, EQUAL, GREATER, UNORDERED = 1, 2, 4, 8
NEAREST, TOWARD_ZERO, DOWN, UP = range(4)
SHARED_ALLOCATION = 1
ALLOCATION_SHIFT = 40

_COMPARISONS = {"lt": 1, "eq": 2, "le": 3, "gt": 4, "ne": 5, "ge": 6, "lo": 1, "ls": 3, "hi": 4, "hs": 6, "num": 7}
_COMPARISONS |= {name + "u": _COMPARISONS[name] | UNORDERED for name in ("lt", "eq", "le", "gt", "ne", "ge")}
_COMPARISONS["nan"] = UNORDERED
_ROUNDINGS = {"rni": NEAREST, "rzi": TOWARD_ZERO, "rmi": DOWN, "rpi": UP}
_INTEGER = "mov add sub div rem min max abs neg and or xor not shl shr bfe bfi prmt popc clz selp"
# Keyed by an opcode without its type. Float arithmetic must name its rounding, or the assembler may fuse it.
_WHOLE = {name: Op[name.upper()] for name in _INTEGER.split()}
_WHOLE |= {"mul.lo": Op.MUL, "mul.hi": Op.MULHI, "mad.lo": Op.MAD, "mul.wide": Op.MUL, "mad.wide": Op.MAD}
_WHOLE |= {
    "cvta.shared": Op.MOV,
    "cvta.const": Op.MOV,
    "cvta.global": Op.MOV,
    "cvta.to.global": Op.MOV,
    "ld.param": Op.MOV,
}
_WHOLE |= {"shfl.sync.idx": Op.SHUFFLE, "vote.sync.ballot": Op.BALLOT, "shf.l.wrap": Op.SHF}
_FLOAT = {f"{name}.rn": Op[f"F{name.upper()}"] for name in ("add", "sub", "mul", "div", "sqrt", "rcp")}
_FLOAT |= {name: Op[f"F{name.upper()}"] for name in ("min", "max", "abs", "neg")} | {"mov": Op.MOV, "selp": Op.SELP}
_FLOAT["ld.param"] = Op.MOV
_MEMORY = {"ld": Op.LOAD, "st": Op.STORE, "atom.add": Op.ATOMIC_ADD, "atom.min": Op.ATOMIC_MIN}
_UNTYPED = {"bra": Op.BRANCH, "bra.uni": Op.BRANCH, "ret": Op.RETURN, "bar.warp.sync": Op.SYNC}


class Program(NamedTuple):
    code: np.ndarray
    text: list[str]
    rows: dict[str, int]  # Register, parameter or constant to its row.
    initial: np.ndarray  # Each row's value at the start.
    tables: dict[str, list[int]]  # The bytes of each array in constant memory.


def _constant(token):
    if token.startswith("_cudapy_smem"):
        return SHARED_ALLOCATION << ALLOCATION_SHIFT
    if re.fullmatch(r"0d[0-9A-F]{16}|0x[0-9A-Fa-f]+U?|-?\d+U?", token):
        value = int(token.replace("0d", "0x", 1).rstrip("U"), 0)
        return (value + 2**63) % 2**64 - 2**63
    return 0


def _kind(name):
    if name == "pred":
        return 1, False
    if not re.fullmatch(r"[bsu](8|16|32|64)|f64", name):
        raise KeyError(name)
    return int(name[1:]), name[0] == "s"


def _conversion(parts):
    (bits, signed), (source_bits, source_signed) = _kind(parts[-2]), _kind(parts[-1])
    modifiers = parts[1:-2]
    if parts[-1] == "f64":
        return (Op.FROUND if parts[-2] == "f64" else Op.FLOAT_TO_INT, bits, signed, _ROUNDINGS[".".join(modifiers)])
    if modifiers != (["rn"] if parts[-2] == "f64" else []):
        raise KeyError(modifiers)
    if parts[-2] == "f64":
        return Op.INT_TO_FLOAT, source_bits, source_signed, 0
    return Op.CVT, source_bits, source_signed, bits * (-1 if signed else 1)


def _operation(opcode):
    """(operation, bits, signed, mode). Raises KeyError for anything that is not implemented."""
    if opcode in _UNTYPED:
        return _UNTYPED[opcode], 32, False, 0
    parts = opcode.split(".")
    if parts[0] == "cvt":
        return _conversion(parts)
    bits, signed = _kind(parts[-1])
    name, real = ".".join(parts[:-1]), parts[-1] == "f64"
    if parts[0] == "setp":
        return Op.FSETP if real else Op.SETP, bits, signed, _COMPARISONS[name.removeprefix("setp.")]
    if (plain := re.sub(r"\.(global|const)", "", name)) in _MEMORY:
        return _MEMORY[plain], bits, signed, 0
    return (_FLOAT if real else _WHOLE)[name], bits, signed, int(name.endswith(".wide"))


def _statements(ptx):
    body = re.sub(r"//.*", "", ptx[ptx.index(".entry") :])
    body = body[body.index("{") + 1 : body.rindex("}")]
    body = re.sub(r"(?m)^\s*[{}]\s*$|^\s*\.(reg|pragma).*$", "", body)
    return [" ".join(piece.split()) for piece in re.split(r";|(?<=:)\s*\n", body) if piece.strip()]


def decode(ptx):
    labels, text = {}, []
    for statement in _statements(ptx):
        if statement.endswith(":"):
            labels[statement[:-1]] = len(text)
        else:
            text.append(statement)
    rows = {"0": 0, "1": 1}
    code = np.zeros((len(text), 11), np.int64)
    for line, statement in zip(code, text, strict=True):
        negated, guard, opcode, rest = re.fullmatch(r"(?:@(!?)(\S+) )?(\S+) ?(.*)", statement).groups()
        try:
            line[:GUARD] = _operation(opcode)
        except KeyError:
            raise NotImplementedError(f"unknown opcode: {statement}") from None
        line[GUARD], line[GUARD_VALUE] = rows.setdefault(guard or "1", len(rows)), not negated
        if line[OP] == Op.BRANCH:
            line[MODE] = labels[rest]
            continue
        if "{" in rest:
            if opcode != "mov.b64":
                raise NotImplementedError(f"unknown opcode: {statement}")
            line[OP] = Op.UNPACK if rest.startswith("{") else Op.PACK
        if offset := re.search(r"\+(-?\d+)\]", rest):
            line[MODE], rest = int(offset[1]), rest.replace(offset[0], "]")
        operands = re.findall(r"[^\s,\[\]{}]+", re.sub(r"\|%p\d+", "", rest))
        if line[OP] == Op.STORE:
            operands.insert(0, "0")
        line[D : D + len(operands)] = [rows.setdefault(operand, len(rows)) for operand in operands]
    declared = re.findall(r"\.const .*\.b8 (\S+)\[(\d+)\] = \{(.*)\}", ptx)
    tables = {name: [*map(int, values.split(",")), *[0] * int(size)][: int(size)] for name, size, values in declared}
    return Program(code, text, rows, np.array([_constant(token) for token in rows], np.int64), tables)
