"""Reads a kernel's PTX into the interpreter's records, and refuses whatever it does not know."""

import itertools
import re

import numpy as np

from .forms import ARRAYS, INSTRUCTION, OPS, SCALARS, SPECIALS, UnknownPtx, form_of
from .order import ranks_of

_SYMBOLS = {f"%{name}.x": name.upper() for name in ("tid", "ntid", "ctaid", "nctaid")}
_SYMBOLS |= {"%envreg1": "ENVREG1", "%envreg2": "ENVREG2", "shared_words": "SHARED_BASE"}
_HEADER = (  # the variables are those of CUDA's headers; to use one is refused
    r"\.version .*|\.target sm_\d+|\.address_size 64|\.global \.align .*|\.visible \.entry \w+\(|\)"
    r"|\.extern \.shared \.align 16 \.b8 shared_words\[\];|\.param \.align 8 \.b8 \w+\[\d+\]"
    r"|\.maxntid \d+, 1, 1|\.minnctapersm \d+"
)


class Program:
    """A kernel as `code`, `constants` and a number of `registers`; see program.h."""

    def __init__(self, ptx):
        self.lines = [line.partition("//")[0].strip() for line in ptx.splitlines()]
        ((parameter, size),) = re.findall(r"\.param \.align 8 \.b8 (\w+)\[(\d+)\]", ptx)
        self.argument_size = int(size)
        self._symbols = _SYMBOLS | {parameter: "PARAM_BASE"}
        self._constants, self._scopes = {0: 0}, []
        self._blocks, self._labels = [[]], {}
        for number, line in enumerate(self.lines, 1):
            if line.startswith(".file"):  # only the names of -lineinfo follow
                break
            try:
                self._read(number, line)
            except UnknownPtx as error:
                raise UnknownPtx(f"PTX line {number}: {error}: {line}") from None
        self._link()

    def _read(self, number, line):
        if line == "{":
            self._scopes.append((number, {}))
        elif line == "}":
            self._scopes.pop()
        elif not line or re.fullmatch(
            r'\.pragma "(nounroll|used_bytes_mask \d+)";|\.loc\s.*', line
        ):
            pass
        elif not self._scopes:
            if not re.fullmatch(_HEADER, line):
                raise UnknownPtx("unknown directive")
        elif match := re.fullmatch(r"\.reg \.(?:pred|[bf](\d+))\s+(%\w+)(?:<(\d+)>)?;", line):
            names = [f"{match[2]}{n}" for n in range(int(match[3]))] if match[3] else [match[2]]
            self._scopes[-1][1].update(dict.fromkeys(names, int(match[1] or 1)))
        elif match := re.fullmatch(r"(\$\w+):", line):
            if self._blocks[-1]:
                self._end_block(0, self._constant(0), None)
            self._labels[match[1]] = len(self._blocks) - 1
        elif match := re.fullmatch(r"(?:@(%p\d+) )?bra(?:\.uni)?\s+(\$\w+);", line):
            self._end_block(number, self._operand(match[1] or "1", "p", 1)[0], match[2])
        elif match := re.fullmatch(r"([a-z][\w.]*)\s*(.*);", line):
            self._blocks[-1].append(self._instruction(number, *match.groups()))
            if match[1] in ("ret", "trap"):
                self._blocks.append([])
        else:
            raise UnknownPtx("unknown statement")

    def _end_block(self, number, condition, label):
        """A block that falls into the next ends with a branch of line 0, which is never taken."""
        branch = {"op": OPS.index("BRA"), "line": number, "bits": 1, "label": label}
        self._blocks[-1].append(branch | {"to": [], "from": [condition]})
        self._blocks.append([])

    def _instruction(self, number, opcode, text):
        fields, written, kinds = form_of(opcode)
        words, step = re.findall(r"[^\s,{}|]+", text), fields | {"line": number}
        if len(words) != len(kinds):
            raise UnknownPtx("unknown operands")
        operands = []
        for word, (letter, bits) in zip(words, kinds, strict=True):
            if letter == "m":
                if not (match := re.fullmatch(r"\[([%\w]+)(?:\+(-?\d+))?\]", word)):
                    raise UnknownPtx("unknown address")
                word, step["offset"] = match[1], int(match[2] or 0)
            operands.append(self._operand(word, letter, bits))
        if written:
            step["result_bits"] = operands[0][1]
        slots = [slot for slot, _ in operands]
        if not all(isinstance(slot, tuple) for slot in slots[:written]):
            raise UnknownPtx("a destination is no register")
        return step | {"to": slots[:written], "from": slots[written:]}

    def _operand(self, word, letter, bits):
        """Returns a slot's number, or a register's scope and name; and the width."""
        if letter == "0" and word != "0":
            raise UnknownPtx("only barrier 0 is known")
        for scope, widths in reversed(self._scopes):
            if width := widths.get(word):
                if not (width == bits or (letter == "T" and width > bits) or letter == "m"):
                    raise UnknownPtx(f"{word} has the wrong width")
                return (scope, word), width
        if word in self._symbols:
            return SPECIALS.index(self._symbols[word]), bits
        if match := re.fullmatch(r"%(n?)(tid|ctaid)\.[yz]", word):  # launches have one dimension
            return self._constant(len(match[1])), bits
        if re.fullmatch(r"0f[0-9A-F]{8}", word):
            return self._constant(int(word[2:], 16)), bits
        if re.fullmatch(r"0|-?[1-9]\d*|0x[0-9a-fA-F]+", word):
            return self._constant(int(word, 0) % 2 ** (bits or 64)), bits
        raise UnknownPtx(f"unknown operand {word}")

    def _constant(self, value):
        return ~self._constants.setdefault(value, len(self._constants))

    def _link(self):
        """Lays the blocks end to end, with their branches' targets and the registers' slots."""
        blocks = [block for block in self._blocks if block]
        starts = list(itertools.accumulate(map(len, blocks), initial=0))
        successors = []
        for index, (*_, last) in enumerate(blocks):
            ways = [index + 1, self._labels[last["label"]] if last.get("label") else index + 1]
            if "label" not in last:
                ways = []
            elif last["from"] == [self._constant(1)]:
                ways[0] = ways[1]
            successors.append(ways)
        first, again = ranks_of(successors)
        slots = self._allocate(blocks)
        self.code = np.zeros(starts[-1], INSTRUCTION)
        columns = {name: [] for name in INSTRUCTION.names}
        for index, (block, ways) in enumerate(zip(blocks, successors, strict=True)):
            block[-1]["target"] = [starts[way] for way in ways]
            block[-1]["rank"] = [first[w] if first[w] > first[index] else again[w] for w in ways]
            for step in block:
                for name in SCALARS:
                    columns[name].append(step.get(name, 0))
                for name, length in ARRAYS.items():
                    values = [slots.get(value, value) for value in step.get(name, ())]
                    columns[name].append(values + [-1] * (length - len(values)))
        for name, column in columns.items():
            self.code[name] = column
        self.constants = np.repeat(np.array(list(self._constants), np.uint64), 32)

    def _allocate(self, blocks):
        """Registers that one block writes first and keeps to itself share slots with others'."""
        homes = {}
        for index, block in enumerate(blocks):
            for step in block:
                for side in "from", "to":
                    for name in (slot for slot in step[side] if isinstance(slot, tuple)):
                        if homes.setdefault(name, index if side == "to" else None) != index:
                            homes[name] = None
        lasting = [name for name, home in homes.items() if home is None]
        slots = {name: slot for slot, name in enumerate(lasting, len(SPECIALS))}
        used = [len(SPECIALS) + len(lasting)] * len(blocks)
        for name, home in homes.items():
            if home is not None:
                slots[name], used[home] = used[home], used[home] + 1
        self.registers = max(used)
        return slots
