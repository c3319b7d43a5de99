// Parities of a graph's checks: the syndrome, and every step of an encoder.
#pragma once

#include "flipping/edges.h"

namespace gpuldpc {

// XORs the bits of one check into `parity`.
template <class Team, class Lanes>
GPULDPC_INLINE Lanes add_bits(const Team& team, Lanes parity, typename Team::Rows bits,
                              const u32* edges, u32 degree) {
  const auto bit = [&](const u32& edge) GPULDPC_LAMBDA { return read_bit(team, bits, edge); };
  // Only at a degree that is a multiple of 4 are the edges aligned, and taken eight at a time.
  const u32 rest = degree % 4 == 0 ? degree % 8 : degree;
  GPULDPC_NO_UNROLL
  for (; degree != rest; degree -= 8, edges += 8) {
    const Edges<8> eight(edges);
    GPULDPC_UNROLL
    for (u32 at = 0; at < 8; at += 2) parity = xor3(parity, bit(eight[at]), bit(eight[at + 1]));
  }
  GPULDPC_NO_UNROLL
  for (; degree >= 2; degree -= 2, edges += 2) parity = xor3(parity, bit(edges[0]), bit(edges[1]));
  return degree ? parity ^ bit(edges[0]) : parity;
}

template <class Team, class Rows>
GPULDPC_HOT_LOOP void add_run_parities(const Team team, const u32* program, const Run& run,
                                       Rows bits, Rows checks) {
  const auto adding = [&](u32 degree) GPULDPC_LAMBDA {
    return [&, degree](const u32& row, const u32* edges) GPULDPC_LAMBDA {
      auto* check = team.row(checks, row);
      const u32 first = Team::kIsOneThread && degree == 16 ? 8 : 0;  // two chains, and no loop
      const auto rest = add_bits(team, *check, bits, edges + first, degree - first);
      write_row<Team>(check,
                      first ? rest ^ add_bits(team, decltype(rest){}, bits, edges, 8) : rest);
    };
  };
  // As in Spielman's code.
  if (Team::kIsOneThread && run.degree == 16 &&
      (!Team::kLifted || has_consecutive_rows(program, run))) {
    return each_node_reading<Team::kLifted>(team, program, run, 16, checks, bits, adding(16));
  }
  each_node_reading<false>(team, program, run, run.degree, checks, bits, adding(run.degree));
}

// XORs each check's bits into the check's row. A row that held y then tells if the check is
// unsatisfied. The caller waits for the other members afterwards.
template <class Team, class Rows>
GPULDPC_INLINE void add_parities(Team& team, const u32* program, Records runs, Rows bits,
                                 Rows checks) {
  for (u32 index = 0; index < runs.count; ++index) {
    const Run& run = read_record<Run>(program, runs.at, index);
    if (run.waits) team.barrier();  // the parities that this run reads are complete
    add_run_parities(team, program, run, bits, checks);
  }
}

// For the bits of a lifted graph, on one thread. kDegree is their degree, or 0 for any.
template <u32 kDegree, class Team, class Rows>
GPULDPC_HOT_LOOP void spread_run(const Team team, const u32* program, const Run& run, Rows bits,
                                 Rows checks) {
  const u32 degree = kDegree ? kDegree : run.degree;
  each_node_reading<true, kLargeForToggling>(
      team, program, run, degree, bits, checks, [&](u32 row, const u32* edges) GPULDPC_LAMBDA {
        toggle_checks<kDegree>(team, checks, edges, degree, *team.row(bits, row));
      });
}

// Does add_parities for a step. Where a row fills only part of a cache line and the step outgrows
// the cache, it is quicker to read the bits in order. Each then toggles its checks, which are
// fewer.
template <class Team, class Rows>
GPULDPC_INLINE void add_step_parities(Team& team, const u32* program, const Step& step, Rows bits) {
  const Rows checks = team.rows(step.checks_row);
  if constexpr (Team::kIsOneThread && Team::kLifted && !Team::kByteSliced &&
                sizeof(typename Team::Lanes) < 64) {
    constexpr u32 kManyCheckBytes = 1 << 18;
    if (step.bits.count && step.check_rows >= kManyCheckBytes / sizeof *bits) {
      return each_record<Run>(program, step.bits, [&](const Run& run) {
        const auto spread = run.degree == 8 ? spread_run<8, Team, Rows> : spread_run<0, Team, Rows>;
        spread(team, program, run, bits, checks);
      });
    }
  }
  add_parities(team, program, step.checks, bits, checks);
}

}  // namespace gpuldpc
