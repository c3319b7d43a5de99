// The program that a tile runs: a list of steps, each one pass over one graph.
// gpuldpc/_compiler/flipping/program.py writes it.
#pragma once

#include "common/records.h"

namespace gpuldpc {

// An edge is 32 times its neighbour's row, plus the left rotation that takes a bit to its check.
// For a tile in shared memory the row is given as its offset in bytes, which saves an instruction.
// With AVX2, lifted tiles have forms of their own; see flipping/cpu/lanes.h and byte_team.h.
constexpr u32 kEdgeRowShift = 5;
constexpr u32 kMostLiftedDegree = 16;

// Nodes (bits or checks) of one degree that may be worked on at the same time.
struct Run {
  u32 nodes;
  u32 degree;
  u32 rows_at;   // each node's own row
  u32 edges_at;  // each node's edges
  u32 waits;     // whether the runs before it must be complete
  u32 tangled;   // whether bits of one cell share checks, and so are judged one after another
};

// A run's rows ascend.
GPULDPC_INLINE bool has_consecutive_rows(const u32* program, const Run& run) {
  return program[run.rows_at + run.nodes - 1] - program[run.rows_at] == run.nodes - 1;
}

enum StepKind : u32 { kAddParities, kDecode, kEncodeBase, kDecodeBase };

struct Step {
  u32 kind;
  u32 bits_row;    // the first row of the graph's bits
  u32 checks_row;  // and of its checks
  u32 check_rows;
  Records checks;  // of type Run
  Records bits;    // the same; only a step that decodes has any
  u32 base_k;      // the message length of the base code, in its two kinds of step; else 0
  u32 codebook_at;
  Records turning;  // runs for a CPU's sequential mode, if any; see flipping/cpu/busy_rounds.h
};

}  // namespace gpuldpc
